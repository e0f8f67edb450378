// Run in the browser by pages.py. Each check gives a list of faults.
(() => {
  const SLACK_PX = 1.5;
  const told = (node) => {
    const element = node.parentElement ?? node;
    const words = (node.textContent || node.outerHTML).trim().slice(0, 50);
    return `"${words}" in ${element.localName}.${element.getAttribute("class") ?? ""}`;
  };
  const isForScreenReaders = (element) =>
    getComputedStyle(element).position === "absolute" && element.clientWidth <= 1 &&
    getComputedStyle(element).overflowX !== "visible";

  function* visibleTexts() {
    const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
    while (walker.nextNode()) {
      const node = walker.currentNode, parent = node.parentElement;
      const shown = parent.closest("select") ?? parent;
      if (node.data.trim() && shown.checkVisibility({ visibilityProperty: true })) yield node;
    }
  }

  /** What cuts it off. Up and down, what can be scrolled to is not cut off. */
  function cutBy(start, box) {
    let scrolls = false;
    for (let around = start; around && around !== document.body; around = around.parentElement) {
      const { overflowX, overflowY, position, display } = getComputedStyle(around);
      const isCell = display === "table-cell";
      if (isForScreenReaders(around)) return null;
      if (overflowX !== "visible" || isCell) {
        const { left, right, top, bottom } = around.getBoundingClientRect();
        if (box.left < left - SLACK_PX || box.right > right + SLACK_PX) return around.localName;
        scrolls ||= ["auto", "scroll"].includes(overflowY);
        const isOut = box.top < top - 2 * SLACK_PX || box.bottom > bottom + 2 * SLACK_PX;
        if (isOut && !scrolls && !isCell) return `the height of ${around.localName}`;
      }
      if (position === "fixed") break;
    }
    const isOff = box.left < -SLACK_PX || box.right > document.documentElement.clientWidth + SLACK_PX;
    return isOff ? "the screen" : null;
  }

  function clipped() {
    const faults = [], range = new Range();
    const check = (node, start, box) => {
      const by = box.width > 0 && cutBy(start, box);
      if (by) faults.push(`cut off by ${by}: ${told(node)}`);
    };
    for (const node of visibleTexts()) {
      if (node.parentElement.closest("select, textarea, .skip-to-content-link")) continue;
      range.selectNode(node);
      check(node, node.parentElement, range.getBoundingClientRect());
    }
    for (const element of document.body.querySelectorAll("*")) {
      // A map's ground goes on beyond its frame.
      if (element.closest(".leaflet-pane") || !element.checkVisibility({ visibilityProperty: true })) continue;
      if (element.matches("button, input, select, textarea, meter, img, svg, canvas")) {
        check(element, element.parentElement, element.getBoundingClientRect());
      } else if (
        element.scrollWidth > element.clientWidth + SLACK_PX &&
        ["auto", "scroll"].includes(getComputedStyle(element).overflowX)
      ) {
        faults.push(`scrolls sideways: ${told(element.firstChild)}`);
      }
    }
    return faults;
  }

  /** All that is read out or shown, but for commands and addresses. */
  function words() {
    const texts = [...visibleTexts()].filter((node) => !node.parentElement.closest("code, pre"));
    const labels = ["aria-label", "placeholder", "alt"].flatMap((name) =>
      [...document.querySelectorAll(`[${name}]`)]
        .filter((element) => element.checkVisibility())
        .map((element) => element.getAttribute(name)),
    );
    return [...texts.map((node) => node.data), ...labels];
  }

  window.pageChecks = { clipped, words };
})();
