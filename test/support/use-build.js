// A module hook that resolves imports of the source to its build.
const root = new URL("../../", import.meta.url).href;

export function resolve(specifier, context, next) {
  const path = specifier.startsWith(".") ? new URL(specifier, context.parentURL).href.replace(root, "") : "";
  return next(/^(src|kernels|shaders)\/.*\.js$/.test(path) ? `${root}dist/${path}` : specifier, context);
}
