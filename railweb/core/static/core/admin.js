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

  const table = document.getElementById("result_list");
  if (!table) return;
  for (const cell of table.querySelectorAll("tbody td:not(.action-checkbox)")) {
    cell.dataset.heading = table.tHead.rows[0].cells[cell.cellIndex].querySelector(".text").textContent.trim();
    // Django leaves the fields of a list with no name.
    cell.querySelector("input")?.setAttribute("aria-label", cell.dataset.heading);
  }

  function fit() {
    table.classList.remove("cards");
    table.classList.toggle("cards", table.scrollWidth > table.parentElement.clientWidth + 1);
  }
  fit();
  addEventListener("resize", fit);
});
