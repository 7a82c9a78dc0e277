/**
 * Dragging a vehicle onto whatever has `data-incident`. The browser's own drag and drop cannot
 * start from the map's canvas, and a finger's drag is left to scroll.
 */

import { h } from "../shell/element.ts";

const SLACK_PX = 6;

export function dragVehicle(
  start: MouseEvent,
  vehicle: string,
  assign: (vehicle: string, incident: string) => void,
): void {
  if (start.button !== 0) return;
  start.stopPropagation(); // Or the map would pan.
  const ghost = h("div", { class: "ghost" });
  const over = new AbortController();
  let target: HTMLElement | null | undefined;

  function move({ clientX, clientY }: MouseEvent): void {
    const movedPx = Math.hypot(clientX - start.clientX, clientY - start.clientY);
    if (!ghost.isConnected && movedPx < SLACK_PX) return;
    document.body.append(ghost);
    target?.removeAttribute("data-drop");
    target = document
      .elementsFromPoint(clientX, clientY)
      .map((element) => element.closest<HTMLElement>("[data-incident]"))
      .find(Boolean);
    target?.setAttribute("data-drop", "");
    ghost.textContent = target ? `Send ${vehicle} to ${target.dataset.incident}` : vehicle;
    ghost.style.translate = `${clientX + 14}px ${clientY + 10}px`;
  }

  function end(incident?: string): void {
    over.abort();
    ghost.remove();
    target?.removeAttribute("data-drop");
    if (incident) assign(vehicle, incident);
  }

  function giveUp(event: KeyboardEvent): void {
    if (event.key !== "Escape") return;
    event.preventDefault(); // Or the pane would close too.
    end();
  }

  const options = { signal: over.signal, capture: true };
  addEventListener("mousemove", move, options);
  addEventListener("mouseup", () => end(target?.dataset.incident), options);
  addEventListener("keydown", giveUp, options);
}
