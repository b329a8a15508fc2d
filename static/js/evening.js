// The evening sheet: prices are typed down a column. It works without this too.

// Enter goes to the next price that is still empty, and never sends the form.
document.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !event.target.matches("form[method=post] input")) return;
  event.preventDefault();
  const prices = [...document.querySelectorAll("[data-column] input[type=text]")];
  if (prices.includes(event.target)) {
    prices.slice(prices.indexOf(event.target) + 1).find((input) => !input.value)?.focus();
  }
});

// A close that is typed once fills the later venues that use it, unless they have been given another.
document.addEventListener("input", ({ target }) => {
  const alike = [...document.querySelectorAll("[data-close]")].filter((one) => one.dataset.close === target.dataset.close);
  delete target.dataset.copied;
  for (const later of alike.slice(alike.indexOf(target) + 1)) {
    if (!later.value || later.dataset.copied) {
      later.value = target.value;
      later.dataset.copied = "yes";
    }
  }
});

// Typing into a follow-up's row, such as a successor's code, ticks that row.
document.addEventListener("input", ({ target }) => {
  const box = target.closest("tr")?.querySelector("[name=ticked_follow_up]");
  if (box && target.type === "text" && target.value) box.checked = true;
});

// The first price that is still empty has the focus, unless the page must first be read for a refusal.
if (!document.querySelector("main [role=alert]")) {
  [...document.querySelectorAll("[data-column] input[type=text]")].find((input) => !input.value)?.focus();
}

document.addEventListener("change", ({ target }) => {
  if (!target.dataset.ticks) return;
  for (const box of target.form.querySelectorAll("tbody input[type=checkbox]")) box.checked = target.checked;
});
