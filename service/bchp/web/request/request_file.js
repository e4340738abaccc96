// Reads a request from a file.

import { Problem, call } from "../common/api.js";

const isObject = (value) => value?.constructor === Object;

/** JSON is taken as it is, so that its faults show at their fields. The service reads the rest. */
export async function readRequest(file, signal) {
  const written = await file.text().then(JSON.parse).catch(() => null);
  const isRequest = isObject(written?.plant);
  const body = new FormData();
  body.append("plant", file);
  try {
    const read = await call("v1/requests/assemble", body, signal);
    return isRequest && !read.warnings.length ? { request: written } : read;
  } catch (problem) {
    signal.throwIfAborted();
    // JSON.parse would keep the last of two equal keys without a word.
    const isAmbiguous = problem.faults?.some(({ code }) => code === "duplicate_key");
    if (isRequest && !isAmbiguous) return { request: written };
    throw new Problem(`${file.name} cannot be opened. ${problem.message}`);
  }
}
