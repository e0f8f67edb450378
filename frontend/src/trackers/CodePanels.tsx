import type { ComponentChildren } from "preact";
import { Command } from "../ui/Command";
import { Panel } from "../ui/Panel";
import { t } from "../ui/words";
import type { Code, Codes } from "./model";

function AddressWarning({ address, address_fault: fault }: Codes) {
  if (!fault) return null;
  return (
    <p class="address-warning" role="alert">
      <b>
        {fault === "loopback"
          ? t("No phone can reach {address}, which is this computer's own address.", { address })
          : t("{address} is not HTTPS, so the phone page gets no location there.", { address })}
      </b>{" "}
      {fault === "plain_http" && `${t("A tracker's token would travel in the clear.")} `}
      {t("Give the server an https:// address in RAILWEB_URL, and then make a new code.")}{" "}
      {t("The manual says how, in docs/trackers.md.")}
    </p>
  );
}

interface WayProps {
  title: string;
  train: string;
  code: Code;
  children: ComponentChildren;
}

function Way({ title, train, code, children }: WayProps) {
  return (
    <Panel title={title} summary={train}>
      <div class="padded">
        <img class="qr" src={code.image} alt={t("QR code for {name}", { name: train })} />
        {children}
      </div>
    </Panel>
  );
}

export function CodePanels(codes: Codes) {
  const { name, phone_page: phone } = codes;
  return (
    <>
      <AddressWarning {...codes} />
      <div class="tracker-codes">
        <Way title={t("Phone page")} train={name} code={phone}>
          <p>{t("No app. Scan this with the phone's camera, open the link, and press Start.")}</p>
          <Command text={phone.text} />
        </Way>
        <Way title="Traccar Client" train={name} code={codes.traccar_client}>
          <p>{t("A free app that also sends with the screen off. Scan this from its settings.")}</p>
          <p class="quiet">
            {t("Or give it, or any tracker with the OsmAnd protocol, this address and identifier.")}
          </p>
          <Command text={codes.server_url} />
          <Command text={name} />
        </Way>
      </div>
      <p class="quiet">
        {t("The codes are shown only this once. Whoever has one can send this train's position.")}
      </p>
    </>
  );
}
