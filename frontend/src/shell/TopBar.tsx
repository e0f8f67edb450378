import { caller, csrfToken, hasRole } from "../live/api";
import { nowMs } from "../live/store";
import { railway } from "../network/railway";
import { Link } from "../ui/router";
import { clock } from "../ui/Time";

const Clock = () => (
  <span>
    {clock(nowMs.value, "second")} {railway.value?.time_zone}
  </span>
);

export function TopBar() {
  return (
    <header class="top">
      <h1>
        <Link to="/">Railweb</Link>
      </h1>
      <span>{railway.value?.name}</span>
      {railway.value?.simulated && <span class="simulated">Simulated</span>}
      <nav class="row">
        <Link to="/">Overview</Link>
        {hasRole("maintainer") && <a href="/admin/">Admin</a>}
      </nav>
      <span class="quiet">Advisory only</span>
      <Clock />
      <form method="post" action="/accounts/logout/">
        <input type="hidden" name="csrfmiddlewaretoken" value={csrfToken} />
        <button>Sign out {caller.name}</button>
      </form>
    </header>
  );
}
