// The API's types, which `make types` generates from its contract, and the few that are the app's own.

type Schemas = import("../../../openapi/types.js").components["schemas"];
type Units = { power: string; currency: string };

/** A request may give a whole number for text, null for a missing field and no units. An answer does not. */
type Answered<T> = [string | number] extends [T]
  ? unknown extends T
    ? T
    : Exclude<T, number | null>
  : T extends (infer Item)[]
    ? Answered<Item>[]
    : T extends object
      ? { [K in keyof T as Exclude<K, "units">]: Answered<T[K]> } & ("units" extends keyof T
          ? string extends keyof T
            ? unknown
            : { units: Units }
          : unknown)
      : T;
type Api<Name extends keyof Schemas> = Answered<Schemas[Name]>;

type Bid = Api<"Bid"> & { id: string };
type Caller = Api<"Caller">;
type Check = Api<"Check">;
type Clearing = Api<"Clearing">;
type Community = Api<"Community">;
type Fault = Api<"Fault">;
type Market = Api<"Market">;
type Member = Api<"Member">;
type MemberBill = Api<"MemberBill">;
type Network = Api<"StoredNetwork">;
type Payment = Api<"Payment">;
type Series = Api<"Series">;
type Setpoints = Api<"Setpoints">;
type Settlement = Api<"Settlement">;
type Statement = Api<"Statement">;
type Tariff = Api<"Tariff">;
type Warning = Api<"Warning">;

type JobOf<Request, Result> = Omit<Api<"Job">, "request" | "result"> & {
  request: Request;
  result?: Result | null;
};
type SettlementJob = JobOf<Api<"SettlementRequest">, Settlement>;
type ProgramJob = JobOf<Api<"ProgramRequest">, Api<"ProgramResult">>;
type DraftJob = JobOf<Api<"DraftRequest">, Statement>;

type Child = import("preact").ComponentChildren;
type Change<Control> = Event & { currentTarget: Control };
type Point = [number, number];
/** A document while it is edited. Its form decides its shape, and the service checks it. */
type Draft = any;
type Query = Record<string, string | number | boolean | null | undefined>;

interface Loaded<T> {
  data?: T;
  error?: unknown;
}
interface Listed<T> {
  items: T[];
  whole: boolean;
}
/** What each of a community's screens is given. `path` is the community's in the API and in the address. */
interface InCommunity {
  caller: Caller;
  community: Community;
  path: string;
  operates: boolean;
  /** The parts of the address after the screen's own name. */
  rest: string[];
}
/** The periods that a list of values is for. */
interface Periods {
  count: number;
  label: (period: number) => string;
}
interface Curve {
  name: string;
  points: (Point | null)[];
}
interface Bars {
  name: string;
  look: string;
  spans: Point[];
}
