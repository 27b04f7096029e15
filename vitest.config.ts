import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["{apps,packages,public,test}/**/*.test.ts"],
    // No test measures speed. These only end a hang, so they leave room for a slow, busy machine.
    testTimeout: 120_000,
    hookTimeout: 180_000,
    expect: { requireAssertions: true, poll: { timeout: 30_000 } },
    maxWorkers: 2,
  },
});
