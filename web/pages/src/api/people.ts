export type Privilege =
  | "requests"
  | "planned_tunnels"
  | "obstacles"
  | "vehicles"
  | "users"
  | "map"
  | "logs"
  | "statistics"
  | "alarms";

export interface User {
  id: string;
  name: string;
  roles: string[];
  department: string | null;
  facility: string | null;
  vehicle: string | null;
}

export interface Me {
  user: User;
  privileges: Privilege[];
}
