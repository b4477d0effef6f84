// The ways in which editors and shells save one text.

const utf16 = (text) => Buffer.from(text, "utf16le");

/** Each must read as the text itself does. */
export const ENCODINGS = {
  "a byte-order mark": (text) => `\uFEFF${text}`,
  "two byte-order marks": (text) => `\uFEFF\uFEFF${text}`,
  CRLF: (text) => text.replaceAll("\n", "\r\n"),
  CR: (text) => text.replaceAll("\n", "\r"),
  "UTF-16 from PowerShell": (text) => utf16(`\uFEFF${text.replaceAll("\n", "\r\n")}`),
  "big-endian UTF-16": (text) => utf16(`\uFEFF${text}`).swap16(),
  "UTF-16 without a mark": utf16,
};

export const latin1 = (text) => Buffer.from(text, "latin1");

/** `files`, with each content as text and put through `save`. */
export const saved = (files, save) =>
  Object.fromEntries(
    Object.entries(files).map(([name, content]) => [
      name,
      save(typeof content === "string" ? content : `${JSON.stringify(content, null, 2)}\n`, name),
    ]),
  );
