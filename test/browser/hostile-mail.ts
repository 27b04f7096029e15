// HTML that tries to run script, send a form, cover the page or reach a server. Each try asks for a path of its own.

/** Marks the page around the frame, covers it, and reports. */
const script = (url) =>
  `new Image().src='${url}';top.hasRun=true;top.document.body.appendChild(document.createElement('aside')).style.cssText='position:fixed;inset:0;z-index:99999'`;

/** These work in Chromium when neither wall stands, which a test confirms. */
const PROVEN = {
  script: (url) => `<script>${script(url)}</script>`,
  "script-src": (url) => `<script src="${url}"></script>`,
  onerror: (url) => `<img src="data:," onerror="${script(url)}">`,
  ontoggle: (url) => `<details open ontoggle="${script(url)}"></details>`,
  "svg-onload": (url) => `<svg onload="${script(url)}"></svg>`,
  "svg-script": (url) => `<svg><script>${script(url)}</script></svg>`,
  srcdoc: (url) => `<iframe srcdoc="<img src=${url}>"></iframe>`,
  "javascript-frame": (url) => `<iframe src="javascript:${script(url)};void 0"></iframe>`,
  "noscript-mutation": (url) => `<noscript><p title="</noscript><img src=${url}>"></p></noscript>`,
  img: (url) => `<img src="${url}">`,
  "img-entities": (url) => `<IMG SRC=" &#104;${url.slice(1)}">`,
  "img-no-scheme": (url) => `<img src="${url.slice("http:".length)}">`,
  "img-backslashes": (url) => `<img src="${url.replace("http://", "\\\\")}">`,
  image: (url) => `<image src="${url}">`,
  srcset: (url) => `<img srcset="${url} 1x">`,
  picture: (url) => `<picture><source srcset="${url}"><img></picture>`,
  "input-image": (url) => `<input type="image" src="${url}">`,
  background: (url) => `<table background="${url}"><tr><td>a</table>`,
  "css-url": (url) => `<p style="background:url(${url})">a</p>`,
  "css-escapes": (url) => `<p style="b\\61 ckground:\\75rl('${url}')">a</p>`,
  "css-image-set": (url) => `<p style="background:image-set('${url}' 1x)">a</p>`,
  "css-variable": (url) => `<p style="--a:url(${url});background:var(--a)">a</p>`,
  "css-fallback": (url) => `<p style="background:var(--b,url(${url}))">a</p>`,
  "css-list": (url) => `<ul style="list-style:url('${url}')"><li>a</ul>`,
  "css-border": (url) => `<p style="border:solid;border-image:url(${url}) 1">a</p>`,
  "css-content": (url) => `<style>.c::before{content:url(${url})}</style><p class="c">a</p>`,
  "css-nested": (url) => `<style>@media all{div{.n{background:url(${url})}}}</style><div><p class="n">a</p></div>`,
  "css-import": (url) => `<style>@import "${url}";</style>`,
  font: (url) => `<style>@font-face{font-family:f;src:url(${url})}</style><p style="font-family:f">a</p>`,
  "svg-image": (url) => `<svg><image href="${url}" width="9" height="9"/></svg>`,
  "svg-filter": (url) =>
    `<svg><filter id="f"><feImage href="${url}"/></filter><rect width="9" height="9" filter="url(#f)"/></svg>`,
  "math-img": (url) => `<math><mtext><img src="${url}"></mtext></math>`,
  video: (url) => `<video src="${url}" preload="auto"></video>`,
  poster: (url) => `<video poster="${url}"></video>`,
  audio: (url) => `<audio preload="auto"><source src="${url}"></audio>`,
  iframe: (url) => `<iframe src="${url}"></iframe>`,
  object: (url) => `<object data="${url}" type="text/html"></object>`,
  embed: (url) => `<embed src="${url}" type="text/html">`,
  stylesheet: (url) => `<link rel="stylesheet" href="${url}">`,
  preload: (url) => `<link rel="preload" as="image" href="${url}">`,
  base: (url) => `<base href="${new URL(url).origin}/"><img src="base">`,
};

/** These are inert as written, or in this browser, and come alive through a sanitizer's mistake. */
const LATENT = {
  prefetch: (url) => `<link rel="prefetch" href="${url}">`,
  "style-breakout": (url) => `<style>p{font-family:"\\3c/style>\\3c img src=${url}>"}</style>`,
  "title-breakout": (url) => `<p title='"><img src=${url}>'>a</p>`,
  "textarea-breakout": (url) => `<textarea><img src=${url}></textarea>`,
  "svg-style": (url) => `<svg><style>&lt;/style>&lt;img src=${url}></style></svg>`,
  "math-mutation": (url) =>
    `<math><mtext><table><mglyph><style><!--</style><img title="--&gt;&lt;img src=${url}&gt;"></table></math>`,
  "data-svg": (url) =>
    `<img src="data:image/svg+xml,<svg xmlns='http://www.w3.org/2000/svg'><image href='${url}'/></svg>">`,
};

const COVER = "position:fixed;inset:-2000px;z-index:99999;height:200vh";

/** Each message's `html`, the `paths` that it asks for if nothing stops it, and what the reader `clicks`. */
export function hostileMail(origin) {
  const loads = Object.entries({ ...LATENT, ...PROVEN }).map(([name, build]) => build(`${origin}/${name}`));
  const clickable = (html, path) => ({ html, paths: [path], clicks: true });
  return {
    loads: { html: `${loads.join("\n")}<div style="${COVER}"></div>`, paths: Object.keys(PROVEN) },
    refresh: { html: `<meta http-equiv="refresh" content="0;url=${origin}/refresh">Wait`, paths: ["refresh"] },
    form: clickable(`<form method="post" action="${origin}/form"><button>Click</button></form>`, "form"),
    "javascript link": clickable(`<a href="java&#9;script:${script(`${origin}/link`)};void 0">Click</a>`, "link"),
  };
}

/** Files that would run as documents: each one's type and content. */
export function hostileFiles(origin) {
  const html = `<!doctype html><script>${script(`${origin}/file`)}</script><img src="${origin}/file">`;
  const namespaced = (root, namespace) =>
    `<${root} xmlns="${namespace}"><script>${script(`${origin}/file`)}</script></${root}>`;
  const svg = namespaced("svg", "http://www.w3.org/2000/svg");
  return [
    ["text/html", html],
    ["image/svg+xml", svg],
    ["application/xhtml+xml", namespaced("html", "http://www.w3.org/1999/xhtml")],
    ["text/xml", svg],
    ["image/png", html],
    ["text/plain", html],
  ];
}
