import { render } from "preact";
import "./ui/base.css";
import "./ui/tables.css";
import { connect } from "./live/link";
import { App } from "./shell/App";

const root = document.getElementById("app");
if (root) render(<App />, root);
connect();
