/** The discrete parts of a message or part as `read` gives it, in order: `{ mime, path, text, size }`. */
export function leaves(node) {
  const { body, head } = node;
  if (typeof body === "string") return [{ mime: head.mime ?? head, path: node.path, text: body, size: node.byte_size }];
  return body.parts ? body.parts.flatMap(leaves) : leaves(body);
}
