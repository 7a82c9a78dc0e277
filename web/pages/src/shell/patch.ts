/**
 * Makes the children of `parent` equal to `wanted` with the least change, so that focus, scroll
 * position and selected text outlive a refresh. Items of a list are matched by `data-key`.
 */
export function patch(parent: Element, wanted: Node[]): void {
  const spare = [...parent.childNodes];
  const nodes = wanted.map((fresh) => {
    const index = spare.findIndex((old) => identity(old) === identity(fresh));
    const [old] = index < 0 ? [] : spare.splice(index, 1);
    if (old) update(old, fresh);
    return old ?? fresh;
  });
  for (const node of spare) node.remove();
  nodes.forEach((node, index) => {
    const inPlace = parent.childNodes[index] ?? null;
    if (node !== inPlace) parent.insertBefore(node, inPlace);
  });
}

function identity(node: Node): string {
  return node instanceof HTMLElement ? `${node.nodeName} ${node.dataset.key}` : node.nodeName;
}

function update(old: Node, fresh: Node): void {
  if (old.isEqualNode(fresh)) return;
  if (!(old instanceof Element && fresh instanceof Element)) {
    old.nodeValue = fresh.nodeValue;
    return;
  }
  for (const name of old.getAttributeNames()) {
    if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  patch(old, [...fresh.childNodes]);
}
