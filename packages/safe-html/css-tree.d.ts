// css-tree's main entry loads its grammar files at run time, which a bundle cannot. These entries have no types.
declare module "css-tree/tokenizer" {
  export { tokenize, tokenTypes } from "css-tree";
}

declare module "css-tree/utils" {
  export { string, url } from "css-tree";
}
