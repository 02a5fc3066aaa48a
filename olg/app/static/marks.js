// Whose each of a plan's figures is: hers, read in a source, reported, inferred or a default.

import { NEW_PLAN, correctedTables, isSame, isShared, original } from "./corrections.js";
import { byId, el } from "./dom.js";
import { setAt } from "./edits.js";
import { catalogue, scenario } from "./scenario.js";
import { withUnit } from "./units.js";

export function mark({ kind, label, source, address }) {
  const link = { href: address, target: "_blank", rel: "noopener noreferrer" };
  const words = address ? el("a", link, source) : source;
  return el(`span.mark.${kind}`, {}, el("b", {}, label), source && [": ", words]);
}

/** A value before her corrections, and the key of its origin. Groups and tiers go by name. */
function before(keys) {
  let [old, now] = [original().tables, correctedTables()];
  const names = keys.map((key) => {
    const [oldList, shifted] = [old, Array.isArray(old) && now?.length < old.length];
    now = now?.[key];
    old = shifted && now?.name ? oldList.find(({ name }) => name === now.name) : oldList?.[key];
    return typeof key === "number" ? (old?.name ?? key + 1) : key;
  });
  return { old, now, names };
}

/** A correction to a tier's term does nothing in the years that a dated change has replaced it. */
function overridden([, , , group, list, tier, key, ...deeper]) {
  if (list !== "tiers" || deeper.length) return "";
  const { groups, changes = [] } = correctedTables().plan;
  const names = (among, { name, also_called = [] }) =>
    !among?.length || [name, ...also_called].some((each) => among.includes(each));
  const reaches = (change) =>
    names(change.groups, groups[group]) && names(change.tiers, groups[group].tiers[tier]);
  const sets = (change) => key in change && !["hired_from", "also_called"].includes(key);
  const places = changes.flatMap((x, place) => (sets(x) && reaches(x) ? [place + 1] : []));
  return places.length ? ` Dated changes override it: see ${places.join(", ")} below.` : "";
}

function origin(spec, path) {
  const { old, now, names } = before(path.slice(1));
  const plain = (kind, source) => mark({ kind, label: catalogue.origins[kind], source });
  const [{ marks }, isNew] = [original(), scenario.plan === NEW_PLAN];
  if (!isSame(old, now)) {
    if (isNew) return now !== undefined && plain("yours");
    const was = typeof old === "number" && spec.unit && `it was ${withUnit(spec, old)}`;
    const onclick = () => {
      setAt(path, old);
      byId(path.join("-"))?.focus();
    };
    const named = { id: `${path.join("-")}-restore`, "aria-label": `Restore: ${spec.label}` };
    return [plain("yours", was), " ", el("button.link", { ...named, onclick }, "Restore")];
  }
  const at = (end) => marks[names.slice(0, end).join(".")];
  if (names.length > 1 && isShared(names)) {
    const found = at() ?? (now !== undefined && !isSame(now, spec.default) && at(1));
    return found ? mark(found) : plain("default", isNew && "the state's");
  }
  // A dated change and a census in totals have no mark of their own, so their fields show it.
  const isWhole = ["entrants", "deferred"].includes(names.at(-2)) || names.at(-3) === "changes";
  const found = at() ?? (isWhole && now !== undefined && at(-1));
  if (found) return mark(found);
  if (names.some((_, end) => at(end))) return null;
  const hasDefault = spec.default != null && !spec.required && !spec.fields;
  if (now === undefined ? hasDefault : isNew && spec.kind === "choice") return plain("default");
  return now !== undefined && scenario.plan.name && !marks["plan.assets"] && plain("yours");
}

/** What to say under a field of the plan, with the way back from a correction. */
export const markOf = (spec, path) => [origin(spec, path), overridden(path)];
