// The admin's form for a repair: filters for long lists, an incident's facts, and known devices.
// The form works without this.
addEventListener("DOMContentLoaded", () => {
  const form = document.getElementById("repair_form");
  if (!form?.elements.incident) return;
  const MAX_SHOWN = 20;
  const { incident, device, place } = form.elements;
  const factsOf = (element) => JSON.parse(element.dataset.facts ?? "{}");
  const folded = (text) => text.normalize("NFKC").toLowerCase();

  function ticks(id) {
    const group = document.getElementById(id);
    const texts = group.nextElementSibling.dataset;
    const boxes = [...group.querySelectorAll("input")].map((box) => {
      const { types, aliases = "" } = factsOf(box);
      return { box, types, words: folded(box.parentElement.textContent + aliases) };
    });
    const filter = Object.assign(document.createElement("input"), { type: "search" });
    filter.placeholder = filter.ariaLabel = texts.find;
    if (boxes.length > MAX_SHOWN) group.prepend(filter);
    const more = group.appendChild(document.createElement("p"));
    return { boxes, filter, more, texts };
  }
  const [parts, signs] = [ticks("id_part"), ticks("id_signs")];

  function narrow() {
    const ofIncident = factsOf(incident.selectedOptions[0]).type;
    const ofPart = parts.boxes.find(({ box }) => box.checked)?.types[0];
    for (const [{ boxes, filter, more, texts }, type] of [
      [parts, ofPart ?? ofIncident],
      [signs, ofPart ?? ofIncident],
    ]) {
      const words = folded(filter.value).trim().split(/\s+/);
      let room = MAX_SHOWN;
      for (const { box, types, words: own } of boxes) {
        const fits = type ? types.includes(type) : types.length;
        const isFound = fits && words.every((word) => own.includes(word));
        // Or "E1" could not be reached past E10 to E19 and E100 to E199.
        const isShown = isFound && (room-- > 0 || folded(box.value) === words.join(" "));
        box.closest("div").hidden = !isShown && !box.checked;
      }
      more.textContent = room < 0 ? texts.more.replace("{n}", -room) : "";
    }
  }

  function takeIncident() {
    const facts = factsOf(incident.selectedOptions[0]);
    if (!facts.signs) return;
    [device.value, place.value] = [facts.name, facts.place];
    for (const { box } of signs.boxes) box.checked = facts.signs.includes(box.value);
  }

  async function suggest() {
    const query = new URLSearchParams({ search: device.value, limit: 20 });
    const { items = [] } = await fetch(`/api/v1/devices?${query}`)
      .then((response) => response.json())
      .catch(() => ({}));
    if (query.get("search") !== device.value) return;
    const offer = (input, texts) =>
      input.list.replaceChildren(...[...new Set(texts)].map((text) => new Option(text)));
    const named = items.filter(({ name }) => folded(name) === folded(device.value));
    offer(
      device,
      items.map(({ name }) => name),
    );
    offer(
      place,
      named.map((item) => item.place),
    );
  }

  incident.addEventListener("input", takeIncident);
  device.addEventListener("input", suggest);
  device.addEventListener("focus", suggest);
  form.addEventListener("input", narrow);
  form.addEventListener("keydown", (event) => {
    const isEnter = event.key === "Enter" && !event.isComposing;
    if (isEnter && event.target.matches("[type=search], [list]")) event.preventDefault();
  });
  if (!device.value && location.pathname.endsWith("/add/")) takeIncident();
  narrow();
});
