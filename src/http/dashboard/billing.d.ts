// The parts of communities and their statements that the dashboard reads.

interface Community {
  id: string;
  name?: string;
  version: number;
  latest_month: string | null;
  time_zone: string;
  rule: string;
  units: Market["units"];
  members?: { id: string }[];
  markets?: { bill_by?: "meters" | "markets" };
  warnings: Warning[];
}
interface Schedules {
  units: Market["units"];
  markets: {
    market_id: string;
    times: string[];
    members: { power: number[]; amount: string | null }[];
  }[];
}
interface Check {
  code: string;
  blocks: boolean;
  meter: string;
  from: string;
  to: string;
  periods: number;
  message: string;
}
interface ReadingsUpload {
  readings: number;
  meters: { to: string }[];
  warnings: Warning[];
}
interface Energies<T> {
  imported: T;
  exported: T;
  shared_in: T;
  shared_out: T;
}
interface MemberBill extends Energies<number> {
  owner: string;
  name?: string;
  amount: string;
  adjustment: string;
  payment_alone: number;
  gain: number;
  error_bound: number;
  lines: { label: string; energy?: number; amount: string }[];
  meters: { filled: number; estimated: number }[];
  by_day: Energies<number[]> & { markets?: number[]; imbalance?: number[] };
  by_rule?: Record<string, string>;
}
interface Statement {
  month: string;
  name: string | null;
  rule: string;
  status: "draft" | "final";
  revision: number;
  number: number | null;
  job_id: string;
  from: string;
  partial: boolean;
  units: Market["units"];
  grid_amount: string;
  reserve_amount?: string;
  cooperation_gain: number;
  shared: number;
  exact: boolean;
  confidence: number;
  payments: MemberBill[];
  warnings: Warning[];
}
