/** The files that the page opens with. */

import { SourceFile } from "./files.js";

const DOCUMENT = `<!DOCTYPE book SYSTEM "book.dtd">
<book>
  <title>The Lighthouse</title>
  <chapter status="done">
    <title>Arrival</title>
    <para>The boat came at <em>dawn</em>.</para>
    <praa>Nobody was waiting.</praa>
  </chapter>
</book>
`;

const DTD = `<!ENTITY % text SYSTEM "text.mod">
%text;

<!ELEMENT book (title, chapter+)>
<!ELEMENT chapter (title, para+)>
<!ATTLIST chapter status (draft | final) "draft">
`;

const MODULE = `<!ELEMENT title (#PCDATA)>
<!ELEMENT para (#PCDATA | em)*>
<!ELEMENT em (#PCDATA)>
`;

export function exampleFiles() {
  return [
    new SourceFile("book.xml", DOCUMENT),
    new SourceFile("book.dtd", DTD),
    new SourceFile("text.mod", MODULE),
  ];
}
