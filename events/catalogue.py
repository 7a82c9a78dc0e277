"""Every kind of message, by its name on the wire."""

from events import decisions, fleet, incidents, obstacles, signals, site, traffic, tunnels
from events.message import Message, Tick

_MESSAGES: tuple[type[Message], ...] = (
    Tick,
    # Commands
    site.FoundSite,
    site.AdoptRules,
    fleet.RegisterVehicle,
    fleet.ReportStatus,
    incidents.OpenIncident,
    incidents.CancelIncident,
    obstacles.AddObstacle,
    obstacles.EditObstacle,
    obstacles.RemoveObstacle,
    # Telemetry
    fleet.PositionFix,
    signals.SignalState,
    signals.PriorityOutcome,
    signals.ControllerHealth,
    signals.RoadsideHealth,
    traffic.TrafficReading,
    # Events
    decisions.Decided,
    decisions.CommandRefused,
    decisions.RuleFailed,
    site.SiteFounded,
    site.MapAdopted,
    site.RulesAdopted,
    site.UserAdded,
    fleet.VehicleTypeAdded,
    fleet.VehicleRegistered,
    fleet.DutyChanged,
    incidents.IncidentOpened,
    incidents.ShortfallReported,
    incidents.IncidentClosed,
    incidents.MissionAssigned,
    incidents.VehicleDeparted,
    incidents.VehicleArrived,
    incidents.MissionEnded,
    tunnels.TunnelPlanned,
    tunnels.TunnelsOutdated,
    tunnels.TunnelRecalculated,
    tunnels.TunnelBlocked,
    tunnels.TunnelClosed,
    signals.PriorityRequested,
    signals.PriorityRefreshed,
    signals.PriorityReleased,
    signals.TunnelsCross,
    signals.QueuesChanged,
    signals.ControllerFailed,
    signals.ControllerRecovered,
    obstacles.ObstacleAdded,
    obstacles.ObstacleEdited,
    obstacles.ObstacleStarted,
    obstacles.ObstacleRemoved,
    obstacles.ObstacleExpired,
    traffic.TrafficChanged,
    traffic.ReadingsLapsed,
)

KINDS = {message.kind(): message for message in _MESSAGES}
