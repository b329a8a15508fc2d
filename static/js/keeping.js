// Keeps what is typed in a form, and puts it back after Back, a reload or an ended session.
// Terms move markets, so they stay in this tab, for this user, and only until they are saved or the user signs out.

const KEY = "corpactions.typed";
const user = document.querySelector("[data-user]")?.dataset.user;
const page = location.pathname + location.search;
const otherTabs = new BroadcastChannel(KEY);

// For each page: `fields`, the `revisions` that they were typed over, and whether they were `sent` or `interrupted`.
let kept = { user, pages: {} };
let restoring = false;
let awaited = null; // fields that wait for the part of the form that the server is still sending

function store() {
  try {
    if (Object.keys(kept.pages).length) sessionStorage.setItem(KEY, JSON.stringify(kept));
    else sessionStorage.removeItem(KEY);
  } catch {
    // A browser that refuses storage keeps nothing.
  }
}

function load() {
  try {
    kept = JSON.parse(sessionStorage.getItem(KEY)) ?? { user, pages: {} };
  } catch {
    kept = { user, pages: {} };
  }
  if (user && kept.user !== user) kept = { user, pages: {} };
}

function forget() {
  kept.pages = {};
  store();
}

const isTick = (field) => field.type === "checkbox" || field.type === "radio";
const keyOf = (field) => (isTick(field) ? `${field.name}=${field.value}` : field.id || field.name);

function fields() {
  // Whoever ticks that they have read the warnings must do so on the page in front of them.
  const never = "[type=hidden], [type=file], [type=password], [type=submit], [autocomplete=one-time-code], [name$=warnings_read]";
  const all = document.querySelectorAll("main form[method=post] :is(input, select, textarea)[name]");
  return [...all].filter((field) => !field.matches(never) && !field.readOnly);
}

function valueOf(field) {
  if (field.options) return [...field.selectedOptions].map((option) => option.value);
  return isTick(field) ? field.checked : field.value;
}

function setValue(field, value) {
  if (field.options) for (const option of field.options) option.selected = value.includes(option.value);
  else field[isTick(field) ? "checked" : "value"] = value;
}

function isEdited(field) {
  if (field.options) return false; // a choice is kept when it is made
  return isTick(field) ? field.checked !== field.defaultChecked : field.value !== field.defaultValue;
}

function revisions() {
  const marks = document.querySelectorAll("main input[type=hidden]:is([name*=revision], [name=content_digest])");
  return [...marks].map((mark) => mark.value).join();
}

const dependantOf = (field) => document.querySelector(`[data-depends-on="${CSS.escape(field.id)}"]`);

function keep({ target }) {
  if (restoring || !user || !target.closest("main form[method=post]")) return;
  const entry = (kept.pages[page] ??= { fields: {}, revisions: revisions() });
  // An amount that was typed for one type of event must not come back under another.
  const outdated = dependantOf(target);
  if (outdated) awaited = null;
  for (const field of fields()) {
    const key = keyOf(field);
    if (outdated?.contains(field)) delete entry.fields[key];
    else if (field === target || key in entry.fields || isEdited(field)) entry.fields[key] = valueOf(field);
  }
  entry.sent = false;
  if (Object.keys(entry.fields).length === 0) delete kept.pages[page];
  store();
}

function putBack(values, among) {
  const found = among.filter((field) => keyOf(field) in values);
  const changed = found.filter((field) => String(valueOf(field)) !== String(values[keyOf(field)]));
  restoring = true;
  for (const field of changed) {
    setValue(field, values[keyOf(field)]);
    field.closest("details")?.setAttribute("open", "");
    field.dispatchEvent(new Event("input", { bubbles: true }));
    if (field.options) field.dispatchEvent(new Event("change", { bubbles: true }));
    if (dependantOf(field)) awaited = { values, part: dependantOf(field) };
  }
  restoring = false;
  return found;
}

function restore(entry) {
  const [first] = putBack({ ...entry.fields }, fields());
  if (!first) return;
  const note = document.querySelector("#typed-is-back").content.firstElementChild.cloneNode(true);
  const outrun = entry.revisions !== revisions();
  note.classList.toggle("warning", outrun);
  note.querySelector("[data-if-changed]").hidden = !outrun;
  note.querySelector("button").addEventListener("click", () => {
    delete kept.pages[page];
    store();
    location.replace(page);
  });
  first.form.before(note);
}

function arrive({ returned }) {
  load();
  const entries = Object.entries(kept.pages);
  const failed = document.querySelector("[data-problem]");
  const corrected = document.querySelector("main form :is([aria-invalid=true], .alert.error, .errornote)");
  for (const [address, entry] of entries) {
    if (!user || (failed && entry.sent)) Object.assign(entry, { interrupted: true, sent: false });
    else if (entry.sent && !(address === page && (corrected || returned))) delete kept.pages[address];
  }
  const entry = user && !failed && kept.pages[page];
  if (entry) {
    if (corrected && entry.sent) entry.revisions = revisions(); // the server has sent it back with the page
    else if (returned || entry.interrupted) restore(entry);
    else delete kept.pages[page];
    entry.sent = entry.interrupted = false;
  }
  if (!user && !failed && entries.length) document.querySelector("#typed-is-kept")?.removeAttribute("hidden");
  store();
}

document.addEventListener("DOMContentLoaded", () => {
  const how = performance.getEntriesByType("navigation")[0]?.type;
  arrive({ returned: how === "back_forward" || how === "reload" });
});
// A page that the browser held in memory still has what was typed, but other pages have been at the store.
window.addEventListener("pageshow", ({ persisted }) => persisted && load());
document.addEventListener("input", keep);

document.addEventListener("htmx:afterSettle", ({ target }) => {
  if (awaited?.part !== target) return;
  const { values } = awaited;
  awaited = null;
  putBack(values, fields().filter((field) => target.contains(field)));
});

document.addEventListener("htmx:afterRequest", ({ detail }) => {
  if (!kept.pages[page] || !detail.xhr.status) return;
  kept.pages[page].interrupted = !detail.successful;
  store();
});

// On the window, so that a form which forms.js has held back does not count as sent.
window.addEventListener("submit", (event) => {
  if (event.defaultPrevented || event.target.method !== "post") return;
  if (event.target.matches("[data-user]")) {
    forget();
    otherTabs.postMessage("signed out");
  } else if (user && kept.pages[page]) {
    kept.pages[page].sent = true;
    store();
  }
});
otherTabs.addEventListener("message", forget);
