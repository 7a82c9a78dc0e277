import { useEffect, useState } from "preact/hooks";
import { explain, path } from "../api/client.ts";
import type { Emergency, Photo } from "../api/emergencies.ts";
import { Dialog } from "./dialog.tsx";
import { useClient, useConnection } from "./live.ts";

export function Photos({ emergency }: { emergency: Emergency }) {
  return emergency.photos.length ? (
    <ul class="photos">
      {emergency.photos.map((photo) => (
        <Thumbnail key={`${emergency.id} ${photo.number}`} emergency={emergency.id} photo={photo} />
      ))}
    </ul>
  ) : null;
}

/** An image's own request would carry no token, so the photo is fetched first. */
function Thumbnail({ emergency, photo }: { emergency: string; photo: Photo }) {
  const client = useClient();
  const isLive = useConnection().state === "live";
  const [url, setUrl] = useState("");
  const [fault, setFault] = useState("");
  const [enlarged, setEnlarged] = useState(false);
  useEffect(() => {
    if (url) return () => URL.revokeObjectURL(url);
    if (isLive) {
      client.blob(path`/emergencies/${emergency}/photos/${photo.number}`).then(
        (blob) => setUrl(URL.createObjectURL(blob)),
        (error) => setFault(explain(error)),
      );
    }
    return undefined;
  }, [client, emergency, photo.number, url, url || isLive]);
  const name = `Photo ${photo.number}${photo.camera && `, ${photo.camera}`}`;
  if (!url) return <li class="quiet">{fault || `${name}…`}</li>;
  return (
    <li>
      <button type="button" onClick={() => setEnlarged(true)}>
        <img src={url} alt={name} />
      </button>
      {enlarged && (
        <Dialog title={name} onClose={() => setEnlarged(false)}>
          <img src={url} alt={name} class="enlarged" />
        </Dialog>
      )}
    </li>
  );
}
