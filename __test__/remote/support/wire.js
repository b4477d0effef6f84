// As much of protobuf and gRPC as it takes to read a call, and to forge an answer.

import { createHash } from "node:crypto";

export function varint(number) {
  const bytes = [];
  for (; number >= 128; number = Math.floor(number / 128)) bytes.push((number % 128) | 128);
  return Buffer.from([...bytes, number]);
}

/** Text or bytes, after their length. */
export const sized = (bytes) => Buffer.concat([varint(Buffer.byteLength(bytes)), Buffer.from(bytes)]);

/** A message from its fields, by number. A value is a number, text, bytes, a message, or a list of those. */
export function encode(message) {
  const field = (number, value) => {
    if (typeof value === "number") return [varint(number * 8), varint(value)];
    return [varint(number * 8 + 2), sized(typeof value === "string" || Buffer.isBuffer(value) ? value : encode(value))];
  };
  return Buffer.concat(Object.entries(message).flatMap(([number, values]) => [values].flat().flatMap((value) => field(number, value))));
}

/** The values of a message's fields, by number: each a list of numbers or of bytes. */
export function decode(bytes) {
  const fields = {};
  let at = 0;
  const next = () => (bytes[at] < 128 ? bytes[at++] : bytes[at++] - 128 + 128 * next());
  while (at < bytes.length) {
    const [tag, number] = [next(), next()];
    (fields[tag >> 3] ??= []).push(tag % 8 === 0 ? number : bytes.subarray(at, (at += number)));
  }
  return fields;
}

export function frame(message) {
  const bytes = Buffer.concat([Buffer.alloc(5), encode(message)]);
  bytes.writeUInt32BE(bytes.length - 5, 1);
  return bytes;
}

/** The messages in the body of a call or of an answer, decoded. */
export function messages(body) {
  const found = [];
  for (let at = 0; at < body.length; ) found.push(decode(body.subarray(at + 5, (at += 5 + body.readUInt32BE(at + 1)))));
  return found;
}

const GRPC = { "content-type": "application/grpc" };

export const answer = (...all) => ({ headers: GRPC, body: Buffer.concat(all.map(frame)), trailers: { "grpc-status": "0" } });

export const status = (code, message = "", more = {}) => ({
  headers: GRPC,
  trailers: { "grpc-status": `${code}`, "grpc-message": encodeURIComponent(message), ...more },
});

export const digest = (bytes) => ({ 1: createHash("sha256").update(bytes).digest("hex"), 2: Buffer.byteLength(bytes) });

/** What BatchReadBlobs answers. */
export const blobs = (...all) => answer({ 1: all.map((bytes) => ({ 1: digest(bytes), 2: bytes })) });
