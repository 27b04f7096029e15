import { Eta } from "eta";

/**
 * What every template can use without `it.`. `includeFixed` is `include` for a partial that depends on nothing but the
 * language, and so is rendered once.
 */
const PRELUDE = `const { t, href, format, asset, icon, csrf, setAside, fixedPartials } = it.tools;
const includeFixed = (name) => (fixedPartials[it.language + name] ??= include(name));`;

const NEEDS_ESCAPING = /[&<>"']/;

export function createEngine(): Eta {
  const eta = new Eta({ functionHeader: PRELUDE });
  // Eta's own makes a new pattern for each of a page's thousand texts, of which few need it.
  const { escapeFunction } = eta.config;
  eta.configure({
    escapeFunction: (text) => (typeof text === "string" && !NEEDS_ESCAPING.test(text) ? text : escapeFunction(text)),
  });
  // Eta works a path out anew for each use, and a page has a dozen.
  const resolve = eta.resolvePath.bind(eta);
  const paths: Record<string, Record<string, string>> = {};
  eta.resolvePath = (name, options) => {
    const from = options?.filepath ?? "";
    paths[from] ??= {};
    paths[from][name] ??= resolve(name, options);
    return paths[from][name];
  };
  return eta;
}
