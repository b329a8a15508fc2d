// Guards against slips of the hand. Every page works without it, and the server checks everything again.

const DOUBLE_CLICK_MS = 5000;
let sentAt = new WeakMap();

document.addEventListener("submit", (event) => {
  const form = event.target;
  const question = event.submitter?.dataset.confirm;
  if (form.method !== "post") return;
  if (Date.now() - (sentAt.get(form) ?? 0) < DOUBLE_CLICK_MS || (question && !confirm(question))) {
    event.preventDefault();
  } else {
    sentAt.set(form, Date.now());
  }
});

// The Back button may bring the page back as it was left.
window.addEventListener("pageshow", () => (sentAt = new WeakMap()));

// A step that rests on a saved value is hidden while another one is typed over it.
document.addEventListener("input", ({ target }) => {
  for (const step of document.querySelectorAll("[data-rests-on]")) {
    if (step.dataset.restsOn === target.id) step.hidden = target.value !== target.defaultValue;
  }
});

// When a part of the page cannot be fetched, what it says may be out of date. The page says so, and why.
document.addEventListener("htmx:afterRequest", ({ detail: { xhr, successful } }) => {
  const trouble = successful ? null : ({ 401: "ended", 403: "expired" }[xhr.status] ?? "unanswered");
  if (leaving) return;
  for (const banner of document.querySelectorAll("[data-trouble]")) banner.hidden = banner.dataset.trouble !== trouble;
});

// Leaving a page cuts its requests off, which is no trouble.
let leaving = false;
window.addEventListener("beforeunload", () => (leaving = true));
document.addEventListener("htmx:beforeRequest", () => (leaving = false));

// A request may be led to a whole page, such as the one that asks for a one-time code. It is no part of this one.
document.addEventListener("htmx:beforeSwap", ({ detail }) => {
  if (!detail.isError && /^\s*<!doctype/i.test(detail.serverResponse)) {
    detail.shouldSwap = false;
    location.reload();
  }
});
