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
