/** The page has its own few words, so that it need not load the dashboard's. */

const EN = {
  states: {
    sending: ["Sending", "Keep this page in front, and the phone on its charger."],
    holding: ["No connection", "Positions are held, and will be sent when it is back."],
    locating: ["Waiting for a position", "Put the phone by a window, with its location on."],
    stopped: ["Not sending", "Press Start, and allow this page to use your location."],
    denied: [
      "Location is not allowed",
      "Allow it for this site and for the browser in the phone's settings. Then press Start.",
    ],
    refused: ["The server refuses the positions", "Tell the dispatcher:"],
    revoked: ["This link no longer works", "Ask the dispatcher for a new QR code."],
    unlinked: ["This link is incomplete", "Scan the train's QR code again."],
    insecure: [
      "No location without HTTPS",
      "A browser gives its location only to an https:// address. Tell the dispatcher.",
    ],
  },
  start: "Start",
  stop: "Stop",
  held: "Positions held",
  accuracy: "Accuracy",
  sent: "Last sent",
  ago: (s: number) => (s < 100 ? `${s} s ago` : `${Math.round(s / 60)} min ago`),
  maySleep:
    "The screen may turn off, which stops sending. Tap here. If this stays, turn auto-lock off.",
  rough: "The position is rough. Turn on precise location for the browser.",
  unsaved: "This browser stores nothing. Held positions are lost if the page is closed.",
  dropped: (count: number) => `The ${count} oldest positions were dropped for want of room.`,
  otherLanguage: "日本語",
};

const JA: typeof EN = {
  states: {
    sending: ["送信中", "このページを表示したまま、充電しながらお使いください。"],
    holding: ["通信できません", "位置は端末に保存し、通信が戻り次第送信します。"],
    locating: ["位置を取得中", "位置情報をオンにして、端末を窓の近くに置いてください。"],
    stopped: ["停止中", "「開始」を押して、位置情報の利用を許可してください。"],
    denied: [
      "位置情報が許可されていません",
      "端末の設定でこのサイトとブラウザーに許可してから、「開始」を押してください。",
    ],
    refused: ["サーバーが位置を受け付けません", "指令員に連絡してください："],
    revoked: ["このリンクは無効です", "指令員から新しいQRコードを受け取ってください。"],
    unlinked: ["リンクが不完全です", "列車のQRコードをもう一度読み取ってください。"],
    insecure: [
      "HTTPSでないため位置を取得できません",
      "ブラウザーは https:// のアドレスにしか位置を渡しません。指令員に連絡してください。",
    ],
  },
  start: "開始",
  stop: "停止",
  held: "未送信の位置",
  accuracy: "精度",
  sent: "最終送信",
  ago: (s) => (s < 100 ? `${s}秒前` : `${Math.round(s / 60)}分前`),
  maySleep:
    "画面が消えると送信が止まります。ここをタップしてもこの表示が残る場合は、自動ロックを切ってください。",
  rough: "位置の精度が低い状態です。ブラウザーの「正確な位置情報」をオンにしてください。",
  unsaved: "このブラウザーには保存できません。ページを閉じると未送信の位置は失われます。",
  dropped: (count) => `容量が足りないため、古い位置を${count}件破棄しました。`,
  otherLanguage: "English",
};

export type State = keyof typeof EN.states;

export const words = () => (document.documentElement.lang === "ja" ? JA : EN);
