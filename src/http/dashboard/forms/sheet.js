// The fields that say what a spreadsheet leaves open.

import { choiceField, textField } from "./fields.js";

/** @type {[undefined, string]} */
export const AS_THE_FILE = [undefined, "As the file shows"];

/** @type {(hasDates?: boolean) => Child} */
export const sheetFields = (hasDates = true) => [
  hasDates &&
    choiceField("date_order", [
      AS_THE_FILE,
      ["day_first", "Day first, as 31/01"],
      ["month_first", "Month first, as 01/31"],
    ]),
  choiceField("decimal", [AS_THE_FILE, ["point", "A point, as 1.5"], ["comma", "A comma, as 1,5"]]),
  textField("sheet", { label: "Sheet of the workbook" }),
  textField("encoding", { suggested: ["utf-8", "windows-1252", "windows-1250"] }),
];
