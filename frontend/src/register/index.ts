import type { Route } from "../ui/router";
import "./register.css";
import { RegisterPage } from "./RegisterPage";

export const ROUTES: Route[] = [[/^\/register(?:\/(trains|crossings|devices))?$/, RegisterPage]];
