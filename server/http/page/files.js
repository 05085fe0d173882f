/** The user's files: reading them, and guessing what each is for. */

export const KINDS = /** @type {const} */ ({
  document: "document",
  dtd: "DTD",
  part: "module or entity",
  catalog: "catalog",
});

/** @typedef {keyof typeof KINDS} Kind */

const PART_NAME = /\.(mod|ent|gml|dcl|decl|png|jpe?g|gif|pdf|eps|css|md|txt)$/i;
const CATALOG_NAME = /(^|\/)catalog$|\.(cat|soc)$/i;
const LEADING_COMMENTS = /^(?:\s+|<!--[^]*?-->|<\?[^>]*>)*/;
const DECLARATION = /^(?:<!(?:ELEMENT|ATTLIST|ENTITY|NOTATION|\[)|%)/i;
const ENTITY_FILE = /<!ENTITY\s[^"'>]+(?:SYSTEM|PUBLIC\s+(?:"[^"]*"|'[^']*'))\s+["']([^"']+)/gi;
const BYTES_AT_ONCE = 0x8000;

export class SourceFile {
  /** @type {Kind | undefined} What the user says it is. */
  kind;

  /** @param {string} name @param {string} text @param {Uint8Array} [saved] its bytes on disk */
  constructor(name, text, saved) {
    this.name = name;
    this.text = text;
    this.saved = saved;
  }

  /** @param {string} text */
  edit(text) {
    this.text = text;
    this.saved = undefined;
  }

  /** Until it is edited it goes as it was saved, so that the server judges its encoding too. */
  message() {
    return {
      name: this.name,
      ...(this.saved ? { content: base64(this.saved) } : { text: this.text }),
    };
  }
}

/** @param {SourceFile[]} files @returns {Map<SourceFile, Kind>} */
export function guessKinds(files) {
  const loaded = new Set(
    files.flatMap((file) =>
      [...file.text.matchAll(ENTITY_FILE)].map((it) => lastPart(it[1] ?? "")),
    ),
  );
  return new Map(files.map((file) => [file, guessKind(file, loaded.has(lastPart(file.name)))]));
}

/** @param {SourceFile} file @param {boolean} isLoaded by an entity @returns {Kind} */
function guessKind({ name, text, saved }, isLoaded) {
  if (isLoaded || PART_NAME.test(name) || !(saved || text.trim())) return "part";
  if (/\.dtd$/i.test(name)) return "dtd";
  if (CATALOG_NAME.test(name) || /<catalog\s[^>]*entity:xmlns:xml:catalog/.test(text)) {
    return "catalog";
  }
  return DECLARATION.test(text.replace(LEADING_COMMENTS, "")) ? "dtd" : "document";
}

/** @param {string} path */
function lastPart(path) {
  return path.slice(path.lastIndexOf("/") + 1);
}

/** @param {File} file @param {string} name */
export async function read(file, name = file.name) {
  const bytes = new Uint8Array(await file.arrayBuffer());
  return new SourceFile(name, decoded(bytes), bytes);
}

/** Call this while the drop is being handled. @param {DataTransfer} dropped */
export async function readDropped(dropped) {
  const items = [...dropped.items].filter((item) => item.kind === "file");
  const lists = items.map(async (item) => {
    const entry = item.webkitGetAsEntry();
    const file = item.getAsFile();
    return entry ? readEntry(entry) : file ? [await read(file)] : [];
  });
  return (await Promise.all(lists)).flat();
}

/** A file, or all those below a folder but the hidden ones.
 * @param {FileSystemEntry} entry @returns {Promise<SourceFile[]>} */
async function readEntry(entry) {
  if (entry.isFile) {
    const fileEntry = /** @type {FileSystemFileEntry} */ (entry);
    const file = await new Promise((resolve, reject) => fileEntry.file(resolve, reject));
    return [await read(file, entry.fullPath.slice(1))];
  }
  const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader();
  const files = [];
  for (;;) {
    /** @type {FileSystemEntry[]} */
    const more = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (!more.length) return files.sort((one, other) => one.name.localeCompare(other.name));
    for (const each of more) if (!each.name.startsWith(".")) files.push(...(await readEntry(each)));
  }
}

/** For showing only. @param {Uint8Array} bytes */
function decoded(bytes) {
  const start = String.fromCharCode(...bytes.subarray(0, 200));
  let encoding = /^<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)/.exec(start)?.[1] ?? "utf-8";
  if (start.startsWith("\xff\xfe") || start.startsWith("<\0")) encoding = "utf-16le";
  if (start.startsWith("\xfe\xff") || start.startsWith("\0<")) encoding = "utf-16be";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("latin1").decode(bytes);
  }
}

/** @param {Uint8Array} bytes */
function base64(bytes) {
  let binary = "";
  for (let at = 0; at < bytes.length; at += BYTES_AT_ONCE) {
    binary += String.fromCharCode(...bytes.subarray(at, at + BYTES_AT_ONCE));
  }
  return btoa(binary);
}
