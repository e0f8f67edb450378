import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { useFetched, useTick } from "../../live/api";
import { CsvLink } from "../../ui/CsvLink";
import { Panel } from "../../ui/Panel";
import { Link, setParameters, useQuery } from "../../ui/router";
import { TimeInput } from "../../ui/TimeInput";
import { usePaged } from "../../ui/usePaged";
import { t } from "../../ui/words";
import { minute, OtherComments } from "./Comments";
import { Happenings } from "./Happenings";
import type { Handover, Shift } from "./model";
import "./report.css";
import { HandoverList, Note, signature, SignOff } from "./SignOff";
import { itemsOf, StillOpen } from "./StillOpen";

const REFRESH_S = 15;

function Heading({ shift, children }: { shift?: Shift; children?: ComponentChildren }) {
  return (
    <div class="row">
      <h2 class="grow">
        {t("Shift report")}{" "}
        {shift && (
          <>
            <span class="unbroken">{minute(shift.since)} –</span>{" "}
            <span class="unbroken">{minute(shift.until)}</span>
          </>
        )}
      </h2>
      <span class="row no-print">
        {children}
        <button onClick={() => print()}>{t("Print")}</button>
      </span>
    </div>
  );
}

function Rest({ shift }: { shift: Shift }) {
  const { still_open: open, comments } = shift;
  const shown = new Set(open ? itemsOf(open).map(({ id }) => id) : []);
  return (
    <>
      <OtherComments
        title={open ? t("Comments on what is over") : t("Comments")}
        comments={comments.filter(({ about }) => !shown.has(about))}
      />
      <Happenings shift={shift} />
    </>
  );
}

function TakenOver({ title, rows }: { title: string; rows: Handover[] }) {
  return (
    <Panel
      title={title}
      summary={
        <span class="no-print">
          <Link to="/report/handovers">{t("All hand-overs")}</Link>
        </span>
      }
      empty={!rows.length && t("No shift has been signed off before.")}
    >
      <HandoverList rows={rows} />
    </Panel>
  );
}

/** It holds still while it is typed in, though the report runs on. */
function Bound({
  label,
  time,
  onChange,
}: {
  label: string;
  time: string;
  onChange: (time: string) => void;
}) {
  const [held, setHeld] = useState("");
  return (
    <span onFocusIn={() => setHeld(time)} onFocusOut={() => setHeld("")}>
      <TimeInput
        label={label}
        ms={Date.parse(held || time)}
        onChange={(ms) => {
          setHeld(new Date(ms).toISOString());
          onChange(new Date(ms).toISOString());
        }}
      />
    </span>
  );
}

export function ReportPage() {
  const [[since, setSince], [until, setUntil]] = [useQuery("since"), useQuery("until")];
  const [changes, setChanges] = useState(0);
  const span = new URLSearchParams(Object.entries({ since, until }).filter(([, time]) => time));
  const tick = useTick(REFRESH_S);
  const { data: shift, error } = useFetched<Shift>(`shift?${span}`, `${until || tick} ${changes}`);
  return (
    <main class="page single report">
      <Heading shift={shift}>
        {shift && <Bound label={t("From")} time={since || shift.since} onChange={setSince} />}
        {shift && <Bound label={t("Until")} time={until || shift.until} onChange={setUntil} />}
        {(since || until) && (
          <button onClick={() => setParameters({ since: "", until: "" })}>{t("This shift")}</button>
        )}
      </Heading>
      {error && <p class="problem">{error}</p>}
      {shift?.still_open && (
        <StillOpen
          open={shift.still_open}
          comments={shift.comments}
          onChange={() => setChanges(changes + 1)}
        />
      )}
      {shift && !shift.still_open && (
        <p>
          {t("This period is over.")}{" "}
          <Link to={`/?at=${encodeURIComponent(shift.until)}`}>
            {t("Look back at what was open at its end.")}
          </Link>
        </p>
      )}
      {shift && <TakenOver title={t("Last hand-over")} rows={shift.handovers} />}
      {shift?.still_open && <SignOff since={since} />}
      {shift && <Rest shift={shift} />}
    </main>
  );
}

export function SignedPage({ id }: { id: string }) {
  const { data: signed, error } = useFetched<Handover & { report: Shift }>(`handovers/${id}`);
  if (!signed) return <main class="page single">{error}</main>;
  const { report } = signed;
  return (
    <main class="page single report">
      <Heading shift={report}>
        <Link to="/report">{t("This shift")}</Link>
      </Heading>
      <Panel title={signature(signed)} summary={t("As it stood then")}>
        <div class="padded">
          <Note {...signed} />
        </div>
      </Panel>
      {report.still_open && <StillOpen open={report.still_open} comments={report.comments} />}
      {report.handovers.length > 0 && (
        <TakenOver title={t("Earlier hand-overs")} rows={report.handovers} />
      )}
      <Rest shift={report} />
    </main>
  );
}

export function HandoversPage() {
  const { rows, error, pager } = usePaged<Handover>("handovers?", 30);
  return (
    <main class="page single report">
      <Panel
        title={t("All hand-overs")}
        summary={<CsvLink path="handovers" />}
        empty={error ?? (!rows.length && t("No shift has been signed off before."))}
      >
        <HandoverList rows={rows} />
        {pager}
      </Panel>
    </main>
  );
}
