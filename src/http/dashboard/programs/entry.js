// Entering a program. Its form follows from the API's contract, so a new kind or field needs no change here.

import { go, useChosen } from "../base/address.js";
import { example, pathOf, post, withQuery } from "../base/api.js";
import { useLoad } from "../base/load.js";
import { labelOf, sentence } from "../base/words.js";
import {
  checkField,
  choiceField,
  fieldGroup,
  fields,
  fileField,
  namesField,
  numberField,
  numbersField,
  textField,
} from "../forms/fields.js";
import { form, within } from "../forms/form.js";
import { listField, optionalPart } from "../forms/lists.js";
import { NEW_NETWORK, networkFields } from "../forms/network.js";
import { seriesField } from "../forms/series.js";
import { sheetFields } from "../forms/sheet.js";
import { button, dropZone } from "../ui/actions.js";
import { all, card, link, loaded, more, note, picker, row, text } from "../ui/elements.js";
import { heading, noSuchScreen } from "../ui/screen.js";
import { h } from "../vendor/preact.js";
import { KINDS } from "./list.js";

/** @typedef {Record<string, Draft>} Contract The schemas, by name. */

/**
 * A schema without its references, its alternative of null, and its parts.
 * @type {(schema: Draft, contract: Contract) => Draft}
 */
function resolved(schema, contract) {
  if (schema.$ref) {
    const name = schema.$ref.split("/").at(-1);
    return {
      ...resolved(contract[name], contract),
      name,
      ...(schema.description && { description: schema.description }),
    };
  }
  const [only, other] = (schema.oneOf ?? []).filter(
    (/** @type {Draft} */ part) => part.type !== "null",
  );
  if (only && !other)
    return {
      ...resolved(only, contract),
      ...(schema.description && { description: schema.description }),
    };
  if (!schema.allOf)
    return { ...schema, type: [schema.type].flat().find((type) => type !== "null") };
  const parts = schema.allOf.map((/** @type {Draft} */ part) => resolved(part, contract)).reverse();
  return {
    type: "object",
    properties: Object.assign({}, ...parts.map((/** @type {Draft} */ part) => part.properties)),
    required: parts.flatMap((/** @type {Draft} */ part) => part.required ?? []),
  };
}

/** @type {(name: string, options: import("../forms/fields.js").FieldOptions) => Child} */
const daysField = (name, options) =>
  fieldGroup(name, options, (days, set) => {
    /** @type {(files: File[]) => Promise<void>} */
    const take = async (files) =>
      set(
        await Promise.all(
          files.map(async (file) => new Response(file).json().catch(() => file.name)),
        ),
      );
    return [
      dropZone("markets' files", take, { multiple: true, keeps: true }),
      days && note(`There are ${days.length}.`),
    ];
  });

/** @type {(name: string, given: Draft, required: boolean, contract: Contract) => Child} */
function fieldOf(name, given, required, contract) {
  const schema = resolved(given, contract);
  const label =
    name === "id"
      ? "Name"
      : name.replaceAll("_", " ").replace(/^./, (first) => first.toUpperCase());
  const options = {
    label,
    required,
    hint: schema.description && sentence(schema.description.replaceAll("\n", " ")),
  };
  if (schema.name === "Series") return seriesField(name, { ...options, signed: true });
  if (schema.name === "Network")
    return optionalPart(name, { label: "It has a network", blank: NEW_NETWORK }, (network) =>
      networkFields(network, "power"),
    );
  if (schema.enum)
    return choiceField(
      name,
      [
        [undefined, "The usual"],
        ...schema.enum.map((/** @type {string} */ value) => [value, labelOf(value)]),
      ],
      options,
    );
  if (schema.type === "boolean") return checkField(name, options);
  if (schema.type === "string") return textField(name, options);
  if (schema.type === "object")
    return required
      ? fieldGroup(name, { ...options, required: false }, () =>
          within(name, () => fields(fieldsOf(schema, contract))),
        )
      : optionalPart(name, { label }, () => fieldsOf(schema, contract));
  if (schema.type !== "array") return numberField(name, { ...options, signed: true });
  const item = resolved(schema.items, contract);
  if (item.name === "MarketDocument") return daysField(name, options);
  if (item.type === "object")
    return listField(name, { ...options, item: label.toLowerCase().replace(/s$/, "") }, () =>
      fieldsOf(item, contract),
    );
  return item.type === "string" ? namesField(name, options) : numbersField(name, options);
}

/**
 * Those that may be left out are a click away, where there are many.
 * @type {(schema: Draft, contract: Contract) => Child}
 */
function fieldsOf({ properties, required = [] }, contract) {
  const names = Object.keys(properties).filter((name) => name !== "kind" && name !== "webhook_url");
  const [needed, others] = [true, false].map((wanted) =>
    names
      .filter((name) => required.includes(name) === wanted)
      .map((name) => fieldOf(name, properties[name], wanted, contract)),
  );
  return [
    needed,
    others.length > 3 && needed.length > 0 ? more("More options", fields(others)) : others,
  ];
}

/** @type {(body: unknown, query?: Query) => Promise<void>} */
async function run(body, query = {}) {
  /** @type {ProgramJob} */
  const { id } = await post(withQuery("programs", query), body);
  go(pathOf("programs", id));
}

/** @type {(kind: string) => Child} */
function fromFile(kind) {
  /** @type {Record<string, string>} */
  const sheets = {
    reserve: ", or a sheet with the columns id, promised and delivered",
    policy_tree: ", or a sheet of decisions",
  };
  return form(
    {
      action: "Run it",
      submit: (given, { file }) => run(file, { ...given, file: undefined }),
      back: "programs",
    },
    () =>
      fields(
        fileField("file", `a program's file${sheets[kind] ?? ""}`),
        kind === "reserve" && [
          numberField("leeway", { hint: "For a sheet: the shortfall that is free." }),
          numberField("penalty_rate", {
            hint: "For a sheet: the penalty for each unit beyond that.",
          }),
          textField("currency"),
        ],
        kind in sheets && more("What the file leaves open", fields(sheetFields(false))),
      ),
  );
}

/** @type {(props: {kind: string}) => Child} */
export function NewProgram({ kind }) {
  const [[source, choose], file] = [useChosen("from"), `programs/${kind}.json`];
  const read = async () => ({
    /** @type {Contract} */
    contract: (await (await fetch("openapi.json")).json()).components.schemas,
    initial: source === "example" ? await new Response(await example(file)).json() : { kind },
  });
  const isKnown = Object.hasOwn(KINDS, kind);
  const state = useLoad(isKnown && source !== "file" && `${kind} ${source}`, read, { version: "" });
  if (!isKnown) return noSuchScreen();
  const [name, question] = Object(KINDS)[kind];
  const byHand = loaded(state, ({ contract, initial }) => {
    const schema = resolved({ $ref: contract.Program.discriminator.mapping[kind] }, contract);
    return form(
      { initial, action: "Run it", submit: (document) => run(document), back: "programs" },
      () => fields(fieldsOf(schema, contract)),
    );
  });
  return all(
    heading(name, link("All programs", "programs")),
    card(
      "The program",
      text(question),
      row(
        picker(
          "Start",
          [
            ["", "From an empty form"],
            ["example", "From the synthetic example"],
            ["file", "From a file"],
          ],
          source,
          choose,
        ),
        button("Run the synthetic example", async () => run(await example(file))),
      ),
      h("div", { key: source }, source === "file" ? fromFile(kind) : byHand),
    ),
  );
}
