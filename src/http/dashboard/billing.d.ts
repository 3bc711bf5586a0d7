// Communities and their statements. `make types` generates the API's types from its contract.

type Api = import("../../../openapi/types.js").components["schemas"];
// A request may leave out the units, but an answer has them.
type WithUnits<T> = Omit<T, "units"> & { units: Market["units"] };

type Schedules = WithUnits<Api["Schedules"]>;
type Statement = WithUnits<Api["Statement"]>;
type MemberBill = Api["MemberBill"];
type Setpoints = WithUnits<Api["Setpoints"]>;
type DeviceSetpoints = Api["DeviceSetpoints"];
type Device = Api["Device"];
type Trip = Api["Trip"];
type Check = Api["Check"];
type ReadingsUpload = Api["ReadingsUpload"];

interface Community {
  id: string;
  name?: string;
  version: number;
  latest_month: string | null;
  time_zone: string;
  rule: string;
  units: Market["units"];
  members?: { id: string }[];
  markets?: { bill_by?: "meters" | "markets"; forecast?: boolean; replan_minutes?: number };
  warnings: Warning[];
}
