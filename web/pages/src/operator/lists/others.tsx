/** The tabs beside the incidents. */

import type { Drivers, Plan } from "../../api/control.ts";
import { clock, label, since } from "../../shell/wording.ts";
import { AlarmSign, ObstacleSign } from "../../theme/signs.tsx";
import { Fault } from "../../ui/actions.tsx";
import { Facts } from "../../ui/facts.tsx";
import { Icon } from "../../ui/icon.tsx";
import { useLive } from "../../ui/live.ts";
import { alarmTitle, dayAndTime, dotted, obstacleText, stopName } from "../descriptions.ts";
import { useDesk } from "../desk.ts";
import { List, Part, Picker } from "../parts.tsx";

export function Alarms() {
  const { board } = useDesk();
  return (
    <List items={board.emergencies.toReversed()} none="No alarm is open.">
      {(alarm) => (
        <li key={alarm.id}>
          <Picker subject={`alarm:${alarm.id}`} look="line call">
            <AlarmSign taken={alarm.taken !== null} />
            <span>
              <b>{alarmTitle(alarm)}</b>
              <small>
                {dotted(
                  alarm.id,
                  alarm.taken ? `taken by ${alarm.taken_by}` : "not taken",
                  alarm.incident,
                )}
              </small>
            </span>
            <small class="figure">{since(alarm.received, board.time)} ago</small>
          </Picker>
        </li>
      )}
    </List>
  );
}

export function Roads() {
  const { board, may, replayed } = useDesk();
  const drivers = useLive<Drivers>(replayed ? null : "/drivers", { everyMs: 3000 }).data;
  const cars = drivers?.simulated ?? [];
  const at = (level: string) => cars.filter((car) => car.level === level).length;
  return (
    <>
      {may("obstacles") && (
        <Picker subject="new:obstacle" look="button list-tools">
          <Icon name="plus" /> New obstacle
        </Picker>
      )}
      <List items={board.obstacles} none="No road is closed or slowed.">
        {(obstacle) => (
          <li key={obstacle.id}>
            <Picker subject={`obstacle:${obstacle.id}`}>
              <ObstacleSign closed={!obstacle.obstruction.speed_kph} />
              <b>{obstacle.id}</b>
              <span>{obstacleText(obstacle)}</span>
            </Picker>
          </li>
        )}
      </List>
      {drivers && (
        <Part title="Drivers">
          <Facts
            of={{
              "Phones switched on": drivers.phones,
              "Warnings in 30 min": drivers.warnings,
              "Cautions in 30 min": drivers.cautions,
              "Simulated cars":
                cars.length > 0 &&
                `${cars.length}: ${at("warning")} warned, ${at("caution")} cautioned`,
            }}
          />
        </Part>
      )}
    </>
  );
}

export function Plans() {
  const { data, refusal } = useLive<Plan[]>("/plans", { everyMs: 5000 });
  return (
    <>
      <Picker subject="new:plan" look="button list-tools">
        <Icon name="plus" /> Plan a tunnel
      </Picker>
      <Fault text={refusal} />
      <List items={data ?? []} none={data ? "No transport is planned." : "Loading…"}>
        {({ id, vehicle, stops, status, late, departure }) => (
          <li key={id}>
            <Picker subject={`plan:${id}`} look="line call">
              <span>
                <b>
                  {vehicle} to {stops.slice(-1).map(stopName)}
                </b>
                <small>{dotted(id, label(status), late && "late")}</small>
              </span>
              <small class="figure">{dayAndTime(departure)}</small>
            </Picker>
          </li>
        )}
      </List>
    </>
  );
}

export function Events() {
  const { board } = useDesk();
  return (
    <List items={board.recent.toReversed()} none="Nothing has happened yet.">
      {({ id, time, incident, text }) => {
        const content = (
          <>
            <time class="quiet">{clock(time)}</time>
            <span>{text}</span>
          </>
        );
        return (
          <li key={id} class="event">
            {incident ? (
              <Picker subject={`incident:${incident}`}>{content}</Picker>
            ) : (
              <p class="line">{content}</p>
            )}
          </li>
        );
      }}
    </List>
  );
}
