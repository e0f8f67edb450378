export default {
  "Crossing sound": "踏切の音",
  "Satellite orbits": "衛星の軌道",
  Positions: "列車位置",
  "Satellite measurements": "衛星の観測値",
  "Operator's feed (GTFS Realtime)": "事業者の配信（GTFS Realtime）",
  "Operator's feed (ODPT)": "事業者の配信（ODPT）",
  "LiDAR scans": "LiDAR の点群",
  "Wheel speed": "車輪速度",
  "Arrivals and departures": "着発時刻",
  "Data of an unknown kind": "種類不明のデータ",
  "{amount} free": "空き {amount}",
  "room for {count} more files": "作成できるファイルは残り{count}個です",
  "read-only": "読み取り専用です",
  overdue: "予定時刻を過ぎています",
  "row {row} column {column} missing": "{row}行{column}列の反射材が欠落",
  "row {row} column {column} stray": "{row}行{column}列に余分な反射",
  "nothing comes from it": "何も届きません",
  "the sound card failed: {error}": "サウンドカードが故障しました（{error}）",
  "the feed at {host} failed: {error}": "{host}の配信を取得できません（{error}）",
  "it cannot read {what}": "{what}を読み取れません",
  "{file} is missing": "{file}が見つかりません",
  "what comes is not NMEA, UBX or RTCM 3{hint}":
    "受信内容が NMEA、UBX、RTCM 3 のいずれでもありません{hint}",
  "its packets cannot be read: {error}": "パケットを読み取れません（{error}）",
  "the sound card has overflowed once, and {span} of sound is lost":
    "サウンドカードが1回あふれ、{span}の音が失われました",
  "the sound card has overflowed {count} times, and {span} of sound is lost":
    "サウンドカードが{count}回あふれ、計{span}の音が失われました",
  "the spool is full: dropped its oldest frames ({counts}), measured from {times}":
    "未送信データの保存領域が満杯のため、古いもの（{counts}、{times}）を捨てました",
  "{count} so far": "これまでに{count}件",
  "the spool's journal was damaged, and {count} frames saved":
    "未送信データの記録が破損し、{count}件を復元しました",
  "the spool was damaged, and is set aside as {file}":
    "未送信データが破損したため{file}に退避しました",
  "{count} frames were saved": "{count}件を復元しました",
  "the spool's card is full or read-only, so frames wait in memory":
    "記録カードが満杯か読み取り専用のため、未送信データはメモリー上にあります",
  "this needs the role dispatcher": "指令員の権限が必要です",
  "this needs the role maintainer": "保守担当者の権限が必要です",
  "this needs the role dispatcher or maintainer": "指令員か保守担当者の権限が必要です",
  "the CSRF check failed; reload the page": "ページを再読み込みしてください",
  "Not Found": "見つかりません",
};
