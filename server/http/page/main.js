/** Starts the two sections, and checks both again when a setting that they share changes. */

import { checkDocuments } from "./documents.js";
import { byId } from "./dom.js";
import { checkModel } from "./model.js";
import { onToken } from "./service.js";

function checkAll() {
  checkModel();
  checkDocuments();
}

byId("dialect", HTMLSelectElement).addEventListener("change", checkAll);
onToken(checkAll);
checkAll();
