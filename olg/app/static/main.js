// Starts the page, and after each change asks what is needed and shows what is known.

import { readAddress, writeAddress } from "./address.js";
import { assumptionMenus, buildAssumptions } from "./assumptions.js";
import { NEW_PLAN } from "./corrections.js";
import { announce, byId, el, fill, isNarrow, keepFocus, setText } from "./dom.js";
import { buildEditor, inTheEditor, paintEditor } from "./editor.js";
import { refreshFields } from "./fields.js";
import { buildFinder } from "./finder.js";
import { billsInView, buildHeadlines, paintHeadlines, paintProgress } from "./headlines.js";
import { Lane, isPaused, noteEdit, outcomeOf, resume } from "./lanes.js";
import own from "./own.js";
import { emptyPanels } from "./panels.js";
import { planFacts } from "./present.js";
import { cautions, describe, firstNote, isValid, stagesOfGains } from "./questions.js";
import { catalogue, change, currentBill, isBill, onChange, scenario } from "./scenario.js";
import { ask, trouble } from "./server.js";
import { offerUndo, remember } from "./undo.js";
import compare from "./views/compare.js";
import cost from "./views/cost.js";
import downloads from "./views/downloads.js";
import gains from "./views/gains.js";
import law from "./views/law.js";
import member from "./views/member.js";
import plans from "./views/plans.js";
import risk from "./views/risk.js";

// A view has a title, a node and paint(). It may have build(), and first(), notes() and solves() to ask.
const VIEWS = { law, own, cost, risk, gains, member, compare, plans, downloads };
const lane = (name) => new Lane(name, () => paintProgress(lanes), refresh);
const lanes = { notes: lane("notes"), solves: lane("solves") };
const shown = { plan: null, facts: null, finder: null };

function build(forNewFacts) {
  const view = VIEWS[scenario.view];
  const tab = ([name, { title }]) => {
    const current = name === scenario.view ? { "aria-current": "page" } : {};
    const onclick = () => change({ view: name }, { choseView: true });
    return el("button", { id: `tab-${name}`, ...current, onclick }, title);
  };
  fill(byId("tabs"), Object.entries(VIEWS).map(tab));
  buildEditor();
  buildAssumptions();
  view.build?.(forNewFacts);
  if (!view.node.isConnected) fill(byId("view"), view.node);
  shown.facts = planFacts();
}

function askWhatIsNeeded(view) {
  const ready = isValid();
  const stages = ready && isBill(currentBill()) ? stagesOfGains() : [];
  const remarks = billsInView()
    .filter(({ bill }) => isValid(bill))
    .map(({ bill }) => cautions(bill));
  const [first, last] = [view.first?.() ?? [], view.notes?.(ready) ?? []];
  lanes.notes.want([...first, describe(), firstNote(), ...remarks, ...last]);
  lanes.solves.want(view.solves?.(ready, stages) ?? stages);
}

function refresh() {
  const view = VIEWS[scenario.view];
  const given = scenario.plan === NEW_PLAN ? "A new plan" : (scenario.plan.name ?? scenario.plan);
  const name = planFacts()?.name ?? given;
  const grade = planFacts()?.grade;
  setText(byId("plan-name"), String(name));
  setText(
    byId("plan-grade"),
    planFacts() ? `Fiscal ${planFacts().year} · ${grade ? `grade ${grade}` : "no grade"}` : "",
  );
  document.title = name ? `${name} · olg workbench` : "olg workbench";
  byId("outage").hidden = !isPaused();
  if (!scenario.plan) return Object.values(lanes).forEach((each) => each.want([]));
  if (shown.facts !== planFacts()) build(true);
  askWhatIsNeeded(view);
  paintEditor();
  refreshFields(byId("inputs"), (outcomeOf(firstNote())?.places ?? []).map(inTheEditor));
  paintHeadlines();
  paintProgress(lanes);
  view.paint();
  keepFocus();
  document.body.dataset.busy = lanes.notes.busy || lanes.solves.busy;
}

function showFinder(wanted) {
  if (wanted && !shown.finder) buildFinder();
  shown.finder = wanted;
  [byId("finder").hidden, byId("bench").hidden, byId("change-plan").hidden] = [
    !wanted,
    wanted,
    !scenario.plan,
  ];
  setText(byId("change-plan"), wanted ? "Back to the bill" : "Change plan");
  if (wanted) byId("search").focus();
}

function changed(how) {
  const { typed, chosePlan, choseView, fromAddress, retraced } = how;
  remember(how);
  if (!fromAddress) writeAddress(!typed);
  announce(); // a banner is about what was done last
  if (shown.plan !== scenario.plan) emptyPanels();
  shown.plan = scenario.plan;
  if (chosePlan || fromAddress || retraced) showFinder(!scenario.plan);
  if (typed) noteEdit();
  else if (scenario.plan) build();
  refresh();
  if (chosePlan && scenario.plan !== NEW_PLAN) byId("start-from").focus();
  if (choseView) {
    byId(`tab-${scenario.view}`).focus({ preventScroll: true });
    // On a phone a view may come before the bill's form or after it.
    byId("tabs").scrollIntoView({ block: isNarrow() ? "start" : "nearest" });
  }
}

/** The values that each of the address's menus can have. */
function allowed() {
  const menus = Object.entries({ ...assumptionMenus(), ...plans.menus() });
  const choices = menus.map(([key, menu]) => [key, menu.choices.map(([value]) => value)]);
  return { ...Object.fromEntries(choices), view: Object.keys(VIEWS) };
}

async function followAddress() {
  const { found, unread } = await readAddress(allowed());
  change(found, { fromAddress: true });
  const parts = unread.join(", ").replaceAll("_", " ");
  if (parts) announce(`Part of the address is left out, as it cannot be read: ${parts}.`);
}

const first = await ask("notes", { job: "catalogue" });
byId("starting").remove();
if (trouble(first)) announce(trouble(first));
else {
  Object.assign(catalogue, first.answer);
  buildHeadlines();
  await offerUndo(allowed());
  onChange(changed);
  byId("change-plan").onclick = () => showFinder(!shown.finder);
  byId("go-on").onclick = resume;
  byId("skip").onclick = byId("glance").onclick = () => {
    byId("results").focus({ preventScroll: true });
    byId("results").scrollIntoView();
  };
  addEventListener("popstate", followAddress);
  await followAddress();
}
