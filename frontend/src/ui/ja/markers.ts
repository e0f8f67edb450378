export default {
  "Chance that it was read rightly: {chance}": "正しく読み取れた確率：{chance}",
  "running up": "順方向",
  "running down": "逆方向",
  "Pattern {pattern}, {direction}, {metres} m ahead":
    "パターン {pattern}、{direction}、前方 {metres} m",
  "It goes into the train's position.": "列車位置の計算に使います。",
  "It settled the train's track and its place along it.": "列車の線路とキロ程が確定しました。",
};
