import { path } from "../../api/client.ts";
import type { ObstacleReport } from "../../api/control.ts";
import type { Line, Obstacle, Obstruction } from "../../api/types.ts";
import { ObstacleSign } from "../../theme/signs.tsx";
import { Facts } from "../../ui/facts.tsx";
import { useLive } from "../../ui/live.ts";
import { dayAndTime, obstacleText } from "../descriptions.ts";
import { useDesk, useFraming, useSketch } from "../desk.ts";
import { Fold, Order } from "../parts.tsx";
import { ObstacleForm, pointsOf } from "./obstacle-form.tsx";

export function ObstaclePane({ id }: { id: string }) {
  const { board, may, open } = useDesk();
  const obstacle = board.obstacles.find((each) => each.id === id);
  if (!obstacle) return <p class="quiet">It is not on the roads.</p>;
  return (
    <>
      <Summary {...obstacle} />
      {may("obstacles") && (
        <>
          <Fold title="Edit">{(close) => <ObstacleForm known={obstacle} onSaved={close} />}</Fold>
          <div class="row">
            <Order
              method="DELETE"
              to={path`/obstacles/${id}`}
              confirm="Open the road again?"
              onDone={() => open(undefined)}
            >
              Remove
            </Order>
          </div>
        </>
      )}
    </>
  );
}

/** What a crew or an alarm says is in the way. It counts only once it is confirmed. */
export function ReportPane({ id }: { id: string }) {
  const { open, may } = useDesk();
  const { data, refusal } = useLive<ObstacleReport[]>(
    may("obstacles") ? "/obstacle-reports" : null,
    { everyMs: 3000 },
  );
  const report = data?.find((each) => each.report === id);
  const points: Line = report ? pointsOf(report.obstruction) : [];
  useSketch({
    points,
    joined: report?.obstruction.geometry?.type === "Polygon" ? "area" : "line",
    radiusM: report?.obstruction.radius_m,
  });
  useFraming(id, points);
  if (!report)
    return <p class="quiet">{refusal || (data ? "It has been answered." : "Loading…")}</p>;
  return (
    <>
      <Summary active obstruction={report.obstruction} />
      <p>Reported by {report.vehicle}. Tunnels avoid it only once it is confirmed.</p>
      <div class="row">
        {[true, false].map((accept) => (
          <Order
            key={accept}
            to={path`/obstacle-reports/${id}`}
            body={{ accept }}
            look={accept ? "primary" : ""}
            onDone={() => open(undefined)}
          >
            {accept ? "Confirm" : "Reject"}
          </Order>
        ))}
      </div>
    </>
  );
}

function Summary({ active, obstruction }: Pick<Obstacle, "active" | "obstruction">) {
  const { starts, ends, one_way, origin } = obstruction;
  return (
    <>
      <p class="headline">
        <ObstacleSign closed={!obstruction.speed_kph} />
        <b>{obstacleText({ active, obstruction })}</b>
      </p>
      <Facts
        of={{
          Covers: covers(obstruction),
          Direction: one_way && "One way only",
          From: starts && dayAndTime(starts),
          Until: ends ? dayAndTime(ends) : "It is removed",
          Feed: origin?.feed,
        }}
      />
    </>
  );
}

function covers({ geometry, street, radius_m }: Obstruction): string {
  if (geometry) return geometry.type === "Polygon" ? "An area" : "A stretch of road";
  return street ? "The whole street" : radius_m ? `${radius_m} m around a point` : "One point";
}
