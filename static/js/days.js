// Says each typed day back in words, and offers the browser's calendar for choosing one.

const PAUSE_MS = 200;
const make = (tag, properties) => Object.assign(document.createElement(tag), properties);

function equip(input) {
  const said = make("div", { className: "day-said", id: `${input.id}_said`, ariaLive: "polite" });
  const picker = make("input", { type: "date", tabIndex: -1, ariaHidden: "true" });
  const button = make("button", { type: "button", tabIndex: -1, ariaLabel: "Pick from a month's view" });
  const holder = make("div", { className: "day-picker" });
  let timer;

  async function say({ finished }) {
    const typed = input.value;
    const answer = typed.trim() ? await read(typed) : {};
    if (typed !== input.value) return;
    // A day that is half typed is no fault yet, and the form's own error need not be said twice.
    const quiet = !answer.day && (!finished || (input.ariaInvalid && typed === input.defaultValue));
    said.textContent = quiet ? "" : (answer.words ?? "");
    said.classList.toggle("fault", !answer.day);
    picker.value = answer.day ?? "";
  }

  input.addEventListener("input", () => {
    said.textContent = "";
    clearTimeout(timer);
    timer = setTimeout(() => say({ finished: input !== document.activeElement || /\D\d{4}$/.test(input.value) }), PAUSE_MS);
  });
  input.addEventListener("change", () => say({ finished: true }));
  button.addEventListener("click", () => picker.showPicker());
  picker.addEventListener("change", () => {
    input.value = picker.value;
    input.dispatchEvent(new Event("input", { bubbles: true }));
  });

  holder.append(picker, button);
  input.after(holder, said);
  input.setAttribute("aria-describedby", `${said.id} ${input.getAttribute("aria-describedby") ?? ""}`.trim());
  say({ finished: true });
}

async function read(typed) {
  try {
    const address = `${document.body.dataset.sayDay}?${new URLSearchParams({ typed })}`;
    return await (await fetch(address, { headers: { "HX-Request": "true" } })).json();
  } catch {
    return {};
  }
}

function equipAll() {
  document.querySelectorAll("input[data-day]:not(:has(+ .day-picker))").forEach(equip);
}

equipAll();
document.addEventListener("htmx:afterSettle", equipAll);
