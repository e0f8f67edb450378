// The dashboard's choice of mode and language, kept where the dashboard keeps it.
document.documentElement.dataset.mode = localStorage.getItem("mode") ?? "auto";

addEventListener("DOMContentLoaded", () => {
  document.querySelector("[data-language]")?.addEventListener("click", ({ target }) => {
    const language = target.dataset.language;
    document.cookie = `django_language=${language}; path=/; max-age=31536000; samesite=lax`;
    // Not a reload, which would send a form again.
    location.replace(location.pathname + location.search);
  });

  const mode = document.getElementById("mode");
  if (mode) mode.value = document.documentElement.dataset.mode;
  mode?.addEventListener("change", () => {
    localStorage.setItem("mode", (document.documentElement.dataset.mode = mode.value));
  });

  // Django's icons speak only English, and their red and green would ask for attention.
  const words = document.getElementById("icon-words").dataset;
  for (const icon of document.querySelectorAll("img[alt=True], img[alt=False], img[alt=None]")) {
    icon.replaceWith(words[icon.alt.toLowerCase()]);
  }
  document.querySelector("img[alt=Search]")?.setAttribute("alt", words.search);

  // Django leaves fields in tables with no name, and wide tables out of the keyboard's reach.
  for (const field of document.querySelectorAll("td :is(input, select, textarea)")) {
    const cell = field.closest("td");
    const heading = cell.closest("table").tHead?.rows[0].cells[cell.cellIndex];
    field.ariaLabel ??= heading?.textContent.trim() ?? null;
  }
  for (const wide of document.querySelectorAll(".results, .tabular .wrapper, .sheet")) {
    wide.tabIndex = 0;
  }
});
