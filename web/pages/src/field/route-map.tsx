/** A map with one route and a few marks. The page works without it, and loads it last. */

import "./field.css";
import { useEffect, useRef, useState } from "preact/hooks";
import type { City } from "../api/types.ts";
import { Icon } from "../ui/icon.tsx";
import { useClient, useConnection, useLive } from "../ui/live.ts";
import type { Drawing, Scene } from "./drawing.ts";

export function RouteMap(scene: Scene) {
  const client = useClient();
  const city = useLive<City>("/map", { everyMs: 120_000, keepAs: "map" }).data;
  const isLive = useConnection().state === "live";
  const container = useRef<HTMLDivElement>(null);
  const [drawing, setDrawing] = useState<Drawing>();
  const [fault, setFault] = useState("");
  const [moved, setMoved] = useState(false);
  useEffect(() => {
    const element = container.current;
    if (!city || !element) return undefined;
    const opening = import("./drawing.ts")
      .then(({ Drawing }) => Drawing.open(element, client, city, () => setMoved(true)))
      .catch((error) => {
        console.warn(error);
        setFault("This browser cannot draw the map. All else works.");
        return undefined;
      });
    void opening.then(setDrawing);
    return () => {
      setDrawing(undefined);
      void opening.then((opened) => opened?.close());
    };
  }, [client, city?.id]);
  useEffect(() => setMoved(false), [scene.subject]);
  useEffect(() => drawing?.show(scene, !moved, isLive));
  return (
    <div class="route-map">
      <div ref={container} />
      {fault && <p class="quiet">{fault}</p>}
      {moved && (
        <button type="button" class="button" onClick={() => setMoved(false)}>
          <Icon name="frame" /> Follow
        </button>
      )}
    </div>
  );
}
