// Building the page. Strings only ever become text nodes, so no name from a plan is read as markup.

const byId = (id) => document.getElementById(id);

function element(tag, { style, ...properties } = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  Object.assign(made.style, style);
  made.append(...children);
  return made;
}

function svgElement(tag, attributes, ...children) {
  const made = document.createElementNS(byId("pace").namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/** Leaves unchanged text alone, which spares a layout and keeps the reader's selection. */
function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** An entry of a legend, whose mark has one of the theme's colours. */
function legendItem(colour, mark, ...children) {
  return element(
    "li",
    {},
    element("i", { className: mark, style: { color: `var(--${colour})` } }),
    ...children,
  );
}

/** The theme in force. `theme.colour(name)` gives the value of `--name`. */
class Theme {
  #colours = new Map();

  constructor(onChange) {
    const prefersDark = matchMedia("(prefers-color-scheme: dark)");
    this.onChange = onChange;
    this.#use(prefersDark.matches);
    prefersDark.addEventListener("change", () => this.choose(prefersDark.matches));
  }

  choose(dark) {
    this.#use(dark);
    this.onChange();
  }

  colour(name) {
    if (!this.#colours.has(name)) {
      this.#colours.set(
        name,
        getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim(),
      );
    }
    return this.#colours.get(name);
  }

  #use(dark) {
    this.dark = dark;
    document.documentElement.dataset.theme = dark ? "dark" : "light";
    this.#colours.clear();
  }
}
