// Every page works without this script, except a sign-in link.
"use strict";

// A link's key is in the fragment, which no request carries. Post it, and drop it from the history.
function followLink() {
  const form = document.getElementById("sign-in");
  if (!form || !["/sign-in", "/join"].includes(location.pathname) || location.hash.length < 2) return;
  form.elements.link.value = location.hash.slice(1);
  history.replaceState(null, "", location.pathname);
  form.submit();
}
followLink();
addEventListener("hashchange", followLink);

// The server makes a second click harmless. This keeps the first click's answer on the screen.
addEventListener("submit", (event) => {
  if (event.target.method !== "post") return;
  if (event.target.ariaBusy) event.preventDefault();
  event.target.ariaBusy = "true";
});
addEventListener("pageshow", () => {
  for (const form of document.forms) form.ariaBusy = null;
});

addEventListener("keydown", (event) => {
  const search = document.querySelector("input[type=search]");
  if (event.key !== "/" || !search || event.target.matches("input, select, textarea")) return;
  event.preventDefault();
  search.focus();
});

// A date field follows the browser's language, not the page's, and 07/09 can be read two ways. So spell it out.
const locales = { en: "en-GB", fr: "fr", ar: "ar-DZ-u-nu-latn" };
const longDate = new Intl.DateTimeFormat(locales[document.documentElement.lang], { dateStyle: "full", timeZone: "UTC" });
for (const input of document.querySelectorAll(".sheet input[type=date]")) {
  const spelt = input.labels[0].appendChild(document.createElement("small"));
  input.oninput = () => (spelt.textContent = input.valueAsDate ? longDate.format(input.valueAsDate) : "");
  input.oninput();
}

// The tick in a list's heading ticks all its rows.
addEventListener("change", ({ target }) => {
  if (!target.matches("[data-tick-all]")) return;
  for (const tick of target.closest("table").querySelectorAll("[name=row]")) tick.checked = target.checked;
});

// The note under a list follows the option that is chosen.
for (const note of document.querySelectorAll(".control output")) {
  const list = document.getElementById(note.htmlFor.value);
  list.onchange = () => (note.textContent = list.selectedOptions[0].dataset.note ?? "");
  list.onchange();
}

// A live page redraws its panels, unless the user is at work in them.
const interval = 1000 * document.querySelector("main").dataset.refresh;
async function refresh() {
  const panels = document.querySelector(".panels");
  try {
    if (document.hidden || panels.contains(document.activeElement) || !getSelection().isCollapsed) return;
    const answer = await fetch(location.href);
    const fresh = new DOMParser().parseFromString(await answer.text(), "text/html").querySelector("[data-refresh] .panels");
    if (!fresh) location.reload();
    else if (fresh.innerHTML !== panels.innerHTML) panels.replaceWith(fresh);
    document.body.classList.remove("stale");
  } catch {
    document.body.classList.add("stale");
  } finally {
    setTimeout(refresh, interval);
  }
}
if (interval) setTimeout(refresh, interval);
