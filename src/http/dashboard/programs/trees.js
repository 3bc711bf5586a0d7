// Decision trees, drawn from left to right, and how well each imitates its controller.

import { useChosen } from "../base/address.js";
import { money, number } from "../base/numbers.js";
import { facts, note, picker } from "../ui/elements.js";
import { table } from "../ui/table.js";
import { h } from "../vendor/preact.js";

/** @type {(share?: number | null) => string} */
const percent = (share) => (typeof share !== "number" ? "" : `${(100 * share).toFixed(1)}%`);

/** @type {(node: Api<"DecisionNode">, features: string[]) => string} */
function question({ weights, threshold }, features) {
  const terms = (weights ?? []).flatMap((weight, k) => {
    const size = Math.abs(weight) === 1 ? "" : `${number(Math.abs(weight))} × `;
    return weight === 0 ? [] : [`${weight < 0 ? "−" : "+"} ${size}${features[k]}`];
  });
  return `${terms.join(" ").replace(/^\+ /, "") || "0"} > ${Number((threshold ?? 0).toPrecision(4))}?`;
}

/** @type {(tree: Api<"DistilledTree">, result: Api<"PolicyTreeResult">, index?: number) => Child} */
function drawing(tree, result, index = 0) {
  const node = tree.nodes[index];
  if (node.action) {
    const colour = result.actions.indexOf(node.action) % 3;
    return h("span", { class: `leaf action-${colour}` }, node.action);
  }
  const sides = (node.next ?? []).map((next, side) =>
    h("li", {}, h("i", {}, side ? "yes" : "no"), drawing(tree, result, next)),
  );
  return h("div", {}, h("span", {}, question(node, result.features)), h("ul", {}, ...sides));
}

/** @type {(props: {result: Api<"PolicyTreeResult">}) => Child} */
export function Trees({ result }) {
  const [{ trees, optimal_reward, units }, [chosen, choose]] = [result, useChosen("tree")];
  if (trees.length === 0) return note("Only the operator and the battery's owner see its trees.");
  const names = trees.map((it) => `${it.kind}, depth ${it.depth}`);
  const tree = trees[Number(chosen)] ?? trees[result.recommended];
  const earns = typeof optimal_reward === "number";
  return [
    facts({
      "Days fitted to": `${result.training_days}`,
      "Days held out": `${result.held_out_days}`,
      ...(earns ? { [`The schedule earns a day, ${units.currency}`]: money(optimal_reward) } : {}),
    }),
    picker(
      "Tree",
      names.map((name, i) => [`${i}`, name]),
      `${trees.indexOf(tree)}`,
      choose,
    ),
    h(
      "div",
      { class: "scroll tree", tabIndex: 0, role: "group", "aria-label": "The tree" },
      drawing(tree, result),
    ),
    h("ol", null, ...tree.rules.map((rule) => h("li", null, rule))),
    table(
      ["Tree", "Parameters", "Accuracy", ...(earns ? ["Value error", "Of the optimum"] : [])],
      trees.map((it, i) => [
        names[i],
        `${it.parameters}`,
        percent(it.accuracy),
        ...(earns ? [percent(it.value_error), percent(it.reward_share)] : []),
      ]),
    ),
    note("All are measured on the days that were held out."),
  ];
}
