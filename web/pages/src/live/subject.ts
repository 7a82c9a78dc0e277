/** What can be picked, in the panel or on the map. Whatever has `data-subject` picks on a click. */
export type Subject = `${"incident" | "vehicle" | "obstacle"}:${string}`;

export function clickedSubject({ target }: Event): Subject | undefined {
  const picker = target instanceof Element ? target.closest("[data-subject]") : null;
  return (picker?.getAttribute("data-subject") ?? undefined) as Subject | undefined;
}

/** The attributes of a button that picks a subject. */
export function picks(subject: Subject, selected?: Subject) {
  return {
    type: "button",
    "data-subject": subject,
    "aria-current": subject === selected && "true",
  };
}
