function words(list: string): ReadonlySet<string> {
  return new Set(list.trim().split(/\s+/));
}

/** Any other element leaves its content in its place, unless it is one of `HIDDEN_ELEMENTS`. */
export const ELEMENTS = words(`
  a abbr acronym address area article aside b bdi bdo big blockquote br caption center cite code col colgroup dd del
  details dfn div dl dt em fieldset figcaption figure font footer h1 h2 h3 h4 h5 h6 header hr i img ins kbd legend li
  main map mark nav nobr ol p pre q rp rt ruby s samp section small span strike strong sub summary sup table tbody td
  tfoot th thead time tr tt u ul var wbr`);

export const VOID_ELEMENTS = words("area br col hr img wbr");

/** Their content is not text for the reader. */
export const HIDDEN_ELEMENTS = words("datalist iframe noembed noframes script select style svg template title xml");

/** Elements that must not act, but that take part in the layout. */
export const STAND_INS: ReadonlyMap<string, string> = new Map(
  Object.entries({
    button: "span",
    dir: "ul",
    form: "div",
    label: "span",
    listing: "pre",
    marquee: "div",
    menu: "ul",
    plaintext: "pre",
    textarea: "pre",
    xmp: "pre",
  }),
);

/** None of these holds a URL, style or script. */
export const INERT_ATTRIBUTES = words(`
  abbr align alt aria-hidden aria-label border bordercolor cellpadding cellspacing clear colspan coords datetime dir
  face frame headers height hidden hspace id lang noshade nowrap open reversed role rowspan rules scope shape size span
  start summary title type valign value vspace width`);

/** Each stands for itself and for the longer names that begin with it and a hyphen. `position` is left out. */
export const CSS_PROPERTY_FAMILIES = words(`
  align aspect background border box break caption clear color column columns direction display empty flex float font
  gap grid height hyphens justify letter line list margin max min object opacity order outline overflow padding page
  place row tab table text unicode vertical visibility white width word writing`);

/** Of the families above, these would change more than the message's own look. */
export const FORBIDDEN_CSS_PROPERTIES = words("color-scheme");

/** `url` is dealt with apart. `image-set` and its kin, which take a URL as a string, are left out. */
export const CSS_FUNCTIONS = words(`
  calc clamp color-mix conic-gradient fit-content hsl hsla hwb lab lch linear-gradient max min minmax oklab oklch
  radial-gradient repeat repeating-linear-gradient repeating-radial-gradient rgb rgba var -webkit-linear-gradient`);

export const SELECTOR_FUNCTIONS = words("dir is lang not nth-child nth-last-child nth-last-of-type nth-of-type where");

export const CSS_IMAGE_PROPERTIES = words("background background-image list-style list-style-image");

export const LINK_PROTOCOLS = words("http: https: ftp: mailto: tel:");
