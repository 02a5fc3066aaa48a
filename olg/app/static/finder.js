// Finds a plan by its state or its name.

import { NEW_PLAN } from "./corrections.js";
import { byId, el, fill, setText } from "./dom.js";
import { choosePlan } from "./edits.js";
import { catalogue, change, scenario } from "./scenario.js";
import { UNREACHABLE } from "./server.js";
import { uploadButton } from "./uploads.js";

const EXAMPLES = [
  ["A 2% COLA for Texas teachers", { plan: "TX-TRS", bills: ["restore-cola"], view: "cost" }],
  ["A hybrid tier in North Carolina", { plan: "NC-TSERS", bills: ["hybrid-tier"], view: "gains" }],
  [
    "Three ways to help Alabama's retired teachers",
    {
      plan: "AL-TRS",
      bills: ["restore-cola", "one-time-raise", "thirteenth-check"],
      view: "compare",
    },
  ],
];

const LOCAL_PLANS = "A city's or a county's own plan is not here: start it as a new plan.";

/** The server ranks the plans. A state's sum follows its plans, if several of them match. */
async function matching(words) {
  const { plans, pools, states } = catalogue;
  const byState = (a, b) => states[a.state].localeCompare(states[b.state]);
  if (!words.trim()) return { found: [...plans, ...pools].sort(byState), passed_over: [] };
  const { names, passed_over } = await (await fetch(`find?${new URLSearchParams({ words })}`)).json();
  const found = names.map((name) => plans.find((plan) => plan.name === name));
  const isWhole = ({ state }) => plans.every((x) => x.state !== state || found.includes(x));
  const isNamed = ({ name }) => name === words.trim().toUpperCase();
  const sums = pools.filter(isWhole);
  return { found: [...sums.filter(isNamed), ...found, ...sums.filter((x) => !isNamed(x))], passed_over };
}

/** A state's plan must not pass for that of the city which she typed. */
function countInWords({ found, passed_over }, words) {
  const lacking = passed_over.length > 0 && `No plan here is named for “${passed_over.join(" ")}”.`;
  const mayBeLocal = lacking || /\b(city|county)\b/i.test(words);
  const count = found.length ? `${found.length} to choose from, all run by states.` : "Try a state's name.";
  return [lacking, mayBeLocal && LOCAL_PLANS, count].filter(Boolean).join(" ");
}

function planButton(plan) {
  const onclick = () => choosePlan(plan.name);
  const alias = plan.known_as !== plan.title && plan.known_as;
  const about = [plan.name, alias, plan.about, plan.grade && `grade ${plan.grade}`]
    .filter(Boolean)
    .join(" · ");
  return el(
    "li",
    {},
    el(
      "button.plan",
      { onclick, "data-plan": plan.name },
      el("b", {}, plan.title),
      el("span", {}, about),
    ),
  );
}

export function buildFinder() {
  const [list, count] = [el("ul.plans"), el("p.help", { role: "status" })];
  let latest;
  const search = async () => {
    const asked = (latest = matching(box.value).catch(() => null));
    const answer = await asked;
    if (asked !== latest) return;
    fill(list, (answer?.found ?? []).map(planButton));
    setText(count, answer ? countInWords(answer, box.value) : UNREACHABLE);
    count.classList.toggle("effect", count.textContent.includes(LOCAL_PLANS));
  };
  const onkeydown = async ({ key }) => {
    await latest;
    if (key === "Enter") list.querySelector("button")?.click();
    if (key === "ArrowDown") list.querySelector("button")?.focus();
  };
  const placeholder = "Texas teachers, CalPERS…";
  const startPlan = () => choosePlan(NEW_PLAN, [], "own");
  const box = el("input", {
    id: "search",
    type: "search",
    placeholder,
    autocomplete: "off",
    oninput: search,
    onkeydown,
  });
  const example = ([label, values]) =>
    el("button", { onclick: () => change({ editing: 0, ...values }, { chosePlan: true }) }, label);
  fill(
    byId("finder"),
    el("h2", {}, "What would a pension bill cost, and who would gain?"),
    el("p.lead", {}, "Pick a state plan, change its terms, and see both answers as you type."),
    el("label", { htmlFor: box.id }, "Find a plan by state or name"),
    box,
    !scenario.plan && el("div.examples", {}, "Or try:", EXAMPLES.map(example)),
    el(
      "p.upload",
      {},
      el("button.link", { id: "new-plan", onclick: startPlan }, "Start a new plan"),
      " (a city's, say, from the totals in its valuation report)",
    ),
    uploadButton("plan"),
    count,
    list,
  );
  search();
}
