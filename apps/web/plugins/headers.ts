import type { FastifyInstance } from "fastify";

const PAGE_POLICY = [
  "default-src 'self'",
  // For images pasted into the editor, and the second factor's QR code.
  "img-src 'self' data: blob:",
  "object-src 'none'",
  "base-uri 'none'",
  "form-action 'self'",
  "frame-ancestors 'none'",
].join("; ");

/** Every answer starts with these. Mail frames, downloads and assets replace the ones that do not suit them. */
const DEFAULT_HEADERS = {
  "content-security-policy": PAGE_POLICY,
  "cache-control": "no-store",
  "x-content-type-options": "nosniff",
  // Not no-referrer, under which browsers send `Origin: null` with our own forms.
  "referrer-policy": "same-origin",
  "cross-origin-opener-policy": "same-origin",
  "cross-origin-resource-policy": "same-origin",
  "x-dns-prefetch-control": "off",
};

export function registerHeaders(app: FastifyInstance): void {
  app.addHook("onRequest", (_request, reply, done) => {
    reply.headers(DEFAULT_HEADERS);
    done();
  });
}
