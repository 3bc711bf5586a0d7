// Uploading readings and spot prices: how each file was read is shown before anything is stored.

import { Refusal, pathOf, post, remove, request, withQuery } from "../base/api.js";
import { useList } from "../base/load.js";
import { counted } from "../base/numbers.js";
import { monthName, stamp, stretch } from "../base/times.js";
import { button, dropZone } from "../ui/actions.js";
import { announce, confirm } from "../ui/dialogs.js";
import { all, card, linkButton, loaded, note, picker, row, waiting } from "../ui/elements.js";
import { tableOf } from "../ui/table.js";
import { useState } from "../vendor/hooks.js";
import { h } from "../vendor/preact.js";
import { FileOptions, queryOf, rememberLayout } from "./file-options.js";
import { UnownedMeters, useMeters } from "./meters.js";
import { preview } from "./preview.js";

/**
 * A file that is chosen, and not yet stored.
 * @typedef {object} Chosen
 * @property {number} id
 * @property {File} file
 * @property {string} kind
 * @property {Draft} options
 * @property {Api<"ReadingsUpload">} [read]
 * @property {unknown} [error]
 */

let chosenSoFar = 0;

/** @type {(path: string, chosen: Chosen) => Promise<Chosen>} */
async function tried(path, chosen) {
  const { file, kind, options } = chosen;
  try {
    if (/^image\/|\/pdf$/.test(file.type))
      throw new Error(
        "This is a picture or a PDF. Download the readings from the portal as CSV or Excel.",
      );
    const answer = await request(
      "POST",
      withQuery(pathOf(path, kind), { ...queryOf(options), dry_run: true }),
      { body: file },
    );
    return { ...chosen, read: await answer.json(), error: undefined };
  } catch (error) {
    return { ...chosen, read: undefined, error };
  }
}

/** @type {(place: InCommunity) => Child} */
function Uploads({ community, path }) {
  /** @type {Loaded<Listed<Api<"UploadSummary">>>} */
  const uploads = useList(pathOf(path, "uploads"));
  /** @type {(upload: Api<"UploadSummary">) => string} */
  const contents = ({ holds, meters, from, to }) =>
    `${holds === "prices" ? counted(meters, "price series", "price series") : counted(meters, "meter")} ${from && to ? stretch(from, to) : ""}`;
  /** @type {(upload: Api<"UploadSummary">) => Promise<void>} */
  const withdraw = async (upload) => {
    const effects = [
      `Its ${upload.holds} are deleted: ${contents(upload)}.`,
      "Any that it replaced count again, and drafts of its months must be made again.",
      "If a final bill rests on it, it stays. Upload the right readings over it then.",
    ];
    await confirm(`Withdraw upload ${upload.upload}?`, effects, "Withdraw it");
    await remove(pathOf(path, "uploads", upload.upload));
    announce("The upload is withdrawn.");
  };
  return card(
    "Earlier uploads",
    loaded(uploads, ({ items }) =>
      tableOf(
        items,
        {
          Upload: ({ upload }) => `No. ${upload}`,
          Holds: contents,
          Came: ({ received_at, sent_by }) =>
            stamp(received_at, community.time_zone) + (sent_by ? `, from ${sent_by}` : ""),
          Action: (upload) =>
            upload.withdrawn_at
              ? "Withdrawn"
              : button("Withdraw", () => withdraw(upload), {
                  label: `Withdraw upload ${upload.upload}`,
                }),
        },
        { name: "uploads", empty: "Nothing has been uploaded yet." },
      ),
    ),
  );
}

/** @type {(place: InCommunity) => Child} */
export function Readings(place) {
  const { community, path, operates } = place;
  const [[files, setFiles], [kind, setKind]] = [
    useState(/** @type {Chosen[]} */ ([])),
    useState("readings"),
  ];
  const [[storedUntil, setStoredUntil], known] = [useState(""), useMeters(place).data?.meters];
  /** @type {(id: number, next?: Chosen) => void} */
  const replace = (id, next) =>
    setFiles((last) => last.flatMap((own) => (own.id === id ? (next ?? []) : own)));
  /** @type {(picked: File[]) => Promise<void>} */
  const choose = async (picked) => {
    const added = picked.map((file) => ({ id: ++chosenSoFar, file, kind, options: {} }));
    setFiles((last) => [...last, ...added]);
    setStoredUntil("");
    for (const chosen of added) replace(chosen.id, await tried(path, chosen));
  };
  /** @type {(wanted: Chosen[]) => Promise<void>} */
  const store = async (wanted) => {
    for (const { id, file, kind: own, options, read } of wanted) {
      await post(withQuery(pathOf(path, own), queryOf(options)), file);
      replace(id);
      await rememberLayout(path, options);
      // The end of a month's last reading is in the next month.
      const end = read?.meters[0] && Date.parse(`${read.meters[0].to.slice(0, 19)}Z`) - 1;
      if (end) setStoredUntil(new Date(end).toISOString().slice(0, 7));
    }
    announce(`Stored ${counted(wanted.length, "file")}.`);
  };
  /** @type {(chosen: Chosen) => Child} */
  const fileCard = (chosen) => {
    const { id, file, read, error } = chosen;
    const isRefused = error instanceof Refusal && error.status === 422;
    // Where no meter is a member's, the headings were likely taken for meters.
    const isDoubtful =
      !!community.members?.length &&
      !!read?.meters.length &&
      !read.meters.some(({ known }) => known);
    const reread = async (/** @type {Draft} */ options) =>
      replace(id, await tried(path, { ...chosen, options }));
    return h(
      "section",
      { key: id, "aria-label": `${file.name} (${id})` },
      h("h2", null, file.name),
      read || error ? preview(chosen, community, known) : waiting("Reading it…"),
      (read || !!error) &&
        h(FileOptions, { chosen, place, isOpen: isRefused || isDoubtful, reread }),
      row(
        read && button("Store this file", () => store([chosen]), { look: "primary" }),
        button("Leave it out", () => replace(id)),
      ),
    );
  };
  const ready = files.filter(({ read }) => read);
  return all(
    card(
      "Upload",
      operates &&
        row(
          picker(
            "The files hold",
            [
              ["readings", "Meter readings"],
              ["prices", "Spot prices or limits"],
            ],
            kind,
            setKind,
          ),
        ),
      dropZone(kind === "prices" ? "files of prices" : "files of readings", choose, {
        multiple: true,
      }),
      note(
        "Give the files as your portal gave them: CSV, Excel, NEM12, Green Button, MSCONS or zip. You will see how each was read before it is stored.",
        !operates && " Yours count as estimates until the treasurer's come.",
      ),
      ready.length > 1 &&
        row(
          button(`Store all ${ready.length} files that could be read`, () => store(ready), {
            look: "primary",
          }),
        ),
      operates &&
        storedUntil &&
        !!community.members?.length &&
        row(
          linkButton(
            `Go on to bill ${monthName(storedUntil)}`,
            pathOf(path, "bills", storedUntil),
            "primary",
          ),
        ),
    ),
    files.map(fileCard),
    operates && [h(UnownedMeters, place), h(Uploads, place)],
  );
}
