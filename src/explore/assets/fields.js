// @ts-check
// The fields of the explorer: a text with a slider, and a choice of kinds with their parameters.

/** @typedef {{key: string, label: string, help: string, value: string, range: [number, number] | null, is_suggested?: boolean, kinds: Kind[]}} Control */
/** @typedef {{name: string, summary: string, parameters: Control[]}} Kind */
/** @typedef {(key: string, value: string | null) => void} OnChange It gets null for the value at the start. */

/** A slider without a range reaches so many powers of ten each way. */
const DECADES = 2;
let fieldCount = 0;

/**
 * A quantity's number and what follows it, as 10 and "GB". It is null for a list, a word or 0.
 * @param {string} text
 * @returns {{number: number, unit: string} | null}
 */
function quantityIn(text) {
  const [, digits, unit] = text.trim().match(/^([\d.]+(?:e[-+]?\d+)?)(.*)$/) ?? [];
  return Number(digits) > 0 ? { number: Number(digits), unit } : null;
}

/**
 * A text field with a slider that writes in it.
 * @param {Omit<Control, "kinds">} control
 * @param {OnChange} onChange
 * @param {string} typical The value in the slider's middle, where the control's own is no quantity.
 * @returns {HTMLElement}
 */
function textField({ key, label, help, value, range, is_suggested }, onChange, typical = "") {
  const text = element("input", { type: "text", id: `field-${++fieldCount}`, name: key, value, placeholder: "not set" });
  const field = element("div", { className: "field", title: help }, element("label", { htmlFor: text.id }, label), text);
  const report = () => {
    const isChanged = ![value, ""].includes(text.value.trim());
    field.classList.toggle("changed", isChanged);
    onChange(key, isChanged ? text.value : is_suggested ? value : null);
  };
  text.onchange = report;
  const middle = quantityIn(value) ?? quantityIn(typical);
  if (!range && !middle) return field;

  const [min, max] = (range ?? [-DECADES, DECADES]).map(String);
  const slider = element("input", { type: "range", min, max, step: range ? "0.01" : "0.05", ariaLabel: label });
  const follow = () => {
    const typed = quantityIn(text.value);
    slider.value = range ? text.value : `${typed && typed.unit === middle?.unit ? Math.log10(typed.number / middle.number) : 0}`;
    slider.ariaValueText = text.value;
  };
  slider.oninput = () => {
    if (range || !middle) {
      text.value = `${Number(slider.valueAsNumber.toFixed(2))}`;
    } else {
      const scaled = slider.valueAsNumber ? Number((middle.number * 10 ** slider.valueAsNumber).toPrecision(3)) : middle.number;
      const isCount = ["", "chunks", "B"].includes(middle.unit.trim());
      text.value = `${isCount ? Math.max(Math.round(scaled), 1) : scaled}${middle.unit}`;
    }
    slider.ariaValueText = text.value;
    report();
  };
  text.addEventListener("change", follow);
  follow();
  text.before(slider);
  return field;
}

/**
 * A menu of kinds, above the fields for the parameters of the chosen one.
 * @param {Control} control
 * @param {OnChange} onChange
 * @returns {HTMLElement}
 */
function choiceField({ key, label, value, kinds }, onChange) {
  const options = kinds.map(({ name, summary }) => element("option", { value: name, title: summary, selected: name === value }, name));
  const unchanged = value ? [] : [new Option("as in the scenario", "", true, true)];
  const menu = element("select", { id: `field-${++fieldCount}`, name: key }, ...unchanged, ...options);
  const field = element("div", { className: "field" }, element("label", { htmlFor: menu.id }, label), menu);
  const parameters = element("div", { className: "parameters" });
  const chosen = () => kinds.find(({ name }) => name === menu.value);
  const showParameters = () => {
    const kind = chosen();
    field.title = kind?.summary ?? "";
    parameters.replaceChildren(...(kind?.parameters ?? []).map((parameter) => textField(parameter, onChange)));
  };
  menu.onchange = () => {
    field.classList.toggle("changed", menu.value !== value);
    showParameters();
    onChange(key, menu.value === value ? null : menu.value);
    for (const own of chosen()?.parameters ?? []) if (own.is_suggested) onChange(own.key, own.value);
  };
  showParameters();
  return element("div", {}, field, parameters);
}
