// The parts of the public API that the dashboard reads. openapi/openapi.json has them all.

type Series = number | number[];
type Child = Node | string | false | null | undefined;
type Point = [number, number];

interface Caller {
  role: "operator" | "aggregator" | "member" | "viewer";
  owner: string | null;
  community_id?: string;
}
interface Warning {
  code: string;
  message: string;
  owners?: string[];
}
interface Market {
  id: string;
  name: string | null;
  reference: string | null;
  rule: string | null;
  disclosure: "flows" | "prices";
  start: string | null;
  clearing_error?: { code: string; detail?: string };
  settlement_error?: { code: string; detail?: string };
  community_id?: string;
  stage?: "bidding" | "clearing" | "settling" | "settled" | "failed";
  gate?: string;
  settlement_job_id?: string | null;
  status: string;
  created_at: string;
  units: { power: string; currency: string };
  periods: number;
  period_minutes: number;
  price_cap: number | null;
  price_floor: number | null;
  network_id: string | null;
  warnings: Warning[];
}
interface Line {
  id: string;
  from: string;
  to: string;
}
interface Network {
  buses: { id: string }[];
  lines: Line[];
  links: Line[];
}
interface Block {
  quantity: Series;
  price?: Series;
  price_slope?: Series;
}
interface Bid {
  id: string;
  sell?: Block[];
  buy?: Block[];
  storage?: object;
  backstop?: boolean;
}
interface Flow {
  id: string;
  flow: number[];
  shadow_price: number[];
}
interface Clearing {
  welfare: number | null;
  objective: number | null;
  congestion_rent: number | null;
  times?: string[];
  buses: { id: string; price: (number | null)[] }[];
  lines: Flow[];
  links: Flow[];
  outages?: { outage: string; line: string; flow: number[]; shadow_price: number[] }[];
  reserves?: { id: string; direction: string; price: number[]; quantity: number[] }[];
  bids: {
    id: string;
    owner: string;
    power: number[];
    state_of_charge?: number[];
    reserves?: { id: string; quantity: number[] }[];
    peak_charge?: number;
  }[];
  warnings: Warning[];
}
interface Payment {
  owner: string;
  amount: string;
  payment: number;
  surplus: number;
  gain?: number;
  error_bound: number;
}
interface Settlement {
  exact: boolean;
  converged: boolean;
  confidence: number;
  operator_surplus: number | null;
  cooperation_gain?: number;
  stability?: { excess: number; proven: boolean };
  payments: Payment[];
  warnings: Warning[];
}
interface Job {
  id: string;
  status: string;
  request: { rule: string };
  progress: { evaluations: number; payments: Payment[] } | null;
  result: Settlement | null;
  error: { code: string; detail: string | null } | null;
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
