export default {
  "Add a train": "列車を追加",
  "It scans a QR code, and needs no app.": "QRコードを読み取るだけで、アプリは不要です。",
  "For a live feed or another sensor, if you have one.":
    "リアルタイムデータや他のセンサーがある場合に使います。",
  "No phone can reach {address}, which is this computer's own address.":
    "{address} はこのコンピューター専用のアドレスで、スマートフォンからは接続できません。",
  "{address} is not HTTPS, so the phone page gets no location there.":
    "{address} はHTTPSでないため、スマートフォン用ページは位置を取得できません。",
  "A tracker's token would travel in the clear.": "トークンも暗号化されずに送られます。",
  "Give the server an https:// address in RAILWEB_URL, and then make a new code.":
    "RAILWEB_URL に https:// のアドレスを設定してから、コードを再発行してください。",
  "The manual says how, in docs/trackers.md.": "手順は docs/trackers.md にあります。",
  "QR code for {name}": "{name}のQRコード",
  "Phone page": "スマートフォン用ページ",
  "No app. Scan this with the phone's camera, open the link, and press Start.":
    "アプリは不要です。カメラで読み取ってリンクを開き、「開始」を押します。",
  "A free app that also sends with the screen off. Scan this from its settings.":
    "画面が消えていても送信できる無料アプリです。アプリの設定画面から読み取ります。",
  "Or give it, or any tracker with the OsmAnd protocol, this address and identifier.":
    "手入力する場合や、OsmAndプロトコル対応の他の端末には、次のアドレスと識別子を設定します。",
  "The codes are shown only this once. Whoever has one can send this train's position.":
    "コードが表示されるのは今回だけです。コードを持つ人は誰でもこの列車の位置を送信できます。",
  "Make a new code for {name}? Its present one stops working.":
    "{name}のコードを再発行しますか？現在のコードは使えなくなります。",
  "Revoke the code of {name}? Its phone can no longer send.":
    "{name}のコードを無効にしますか？その端末からは送信できなくなります。",
  Code: "コード",
  "New code": "再発行",
  Revoke: "無効にする",
  "Name of the train": "列車の名前",
  Add: "追加",
  "Name the vehicle, such as Car 12, and not its trip.":
    "列車番号ではなく、「12号車」のような車両の名前を付けます。",
  "A dispatcher or an administrator can add a train.": "列車を追加できるのは指令員と管理者です。",
  "Trains with a code": "コード発行済みの列車",
  "None yet.": "まだありません。",
  "Newest position": "最新の位置",
  "Last reason": "直近の理由",
};
