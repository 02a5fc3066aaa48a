// Numbers as people type and read them. A file holds 0.023 where a form shows 2.3%.

const POWERS = { k: 3, m: 6, million: 6, b: 9, bn: 9, billion: 9 };
const LARGE = { 2: " million", 3: " billion", 4: " trillion" };
const NUMBER = /^([+-]?)\$?((?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d*)?|\.\d+)\s*(%|[a-z]*)$/;

const isPercent = (field) => /^(share|ratio)/.test(field.unit ?? "");
const isDollars = (field) => /dollars/.test(field.unit ?? "");
const isGrouped = (field) => isDollars(field) || field.unit === "people";

/** The numbers in a list. A comma parts them too, unless it could be one of thousands. */
export const apart = (field, text) =>
  text.split(isGrouped(field) ? /[;\s]|,(?!\d{3}\b)/ : /[;\s,]/).filter(Boolean);

export function unitOf(field) {
  return (field.unit ?? "").replace(/^(share|ratio)/, "%").replace(/(nominal )?dollars/, "$");
}

/** What a field's box holds for a value. Text that was no number is kept as {typed}. */
export function asTyped(field, value) {
  if (field.word && value === field.word) return value;
  if (typeof value !== "number")
    return value == null ? "" : String(value.typed ?? JSON.stringify(value));
  const shown = Number((isPercent(field) ? 100 * value : value).toPrecision(12));
  return shown.toLocaleString("en-US", {
    maximumFractionDigits: 12,
    useGrouping: isGrouped(field),
  });
}

export function withUnit(field, value) {
  const text = asTyped(field, value);
  return isPercent(field) ? `${text}%` : isDollars(field) ? text.replace(/^-?/, "$&$$") : text;
}

export function parse(field, typed) {
  const text = typed.trim().toLowerCase().replace(/[−–]/, "-");
  if (!text || text === field.word) return text || undefined;
  const [, sign, digits, ending] = NUMBER.exec(text) ?? [];
  const scaled = isDollars(field) && Object.hasOwn(POWERS, ending);
  if (!digits || (ending && !scaled && !(ending === "%" && isPercent(field)))) return { typed };
  const power = scaled ? POWERS[ending] : isPercent(field) ? -2 : 0;
  const value = Number(`${sign}${digits.replaceAll(",", "")}e${power}`);
  return Number.isFinite(value) ? value : { typed };
}

export function rangeOf(field) {
  const { minimum, exclusiveMinimum, maximum } = field;
  const [low, high] = [minimum ?? exclusiveMinimum, maximum].map((end) =>
    withUnit(field, end).replace(/(,000){2,4}$/, (zeros) => LARGE[zeros.length / 4]),
  );
  if (minimum === undefined && exclusiveMinimum === undefined) return "";
  if (minimum === undefined) return `over ${low}${maximum === undefined ? "" : `, up to ${high}`}`;
  return maximum === undefined ? `${low} or more` : `from ${low} to ${high}`;
}

/** What is wrong with a number, in the form's own units. The server would refuse it too. */
export function complaint(field, value) {
  if (value == null || value === field.word) return "";
  if (typeof value !== "number")
    return `“${field.label}” must be a plain number, with a point for decimals.`;
  if (field.kind === "integer" && !Number.isInteger(value))
    return `“${field.label}” must be a whole number.`;
  const outside = value < field.minimum || value <= field.exclusiveMinimum || value > field.maximum;
  return outside ? `“${field.label}” must be ${rangeOf(field)}.` : "";
}
