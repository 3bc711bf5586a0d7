// The parts of programs' results that the dashboard reads.

interface ProgramResult {
  kind: keyof typeof import("./findings.js").FINDINGS;
  payments: Payment[];
  warnings: Warning[];
  units: Market["units"];
}
interface ProgramJob extends Omit<Job, "request" | "result"> {
  created_at: string;
  request: { kind: string };
  result: ProgramResult | null;
}
interface ReserveResult extends ProgramResult {
  shortfall: number;
  penalty: number;
}
interface LoadFollowingResult extends ProgramResult {
  fit: number;
  fit_undelayed: number;
  target: number[];
  demand: number[];
  demand_undelayed: number[];
  loads: { id: string; delay: number }[];
}
interface MatchingStability {
  welfare: number;
  largest_incentive: number;
  mean_incentive: number;
}
interface GroupPurchaseResult extends ProgramResult, MatchingStability {
  welfare_bound: number;
  producers: { id: string; customers: number; cost: number; recovered: number }[];
  consumers: {
    id: string;
    choice: { producer: string; profile: number } | null;
    incentive: number;
  }[];
  tariff: { class: number; text: string; unit_prices: number[] }[];
  matchings: MatchingStability[];
}
interface PaidTwice {
  id: string;
  day_ahead_payment: number;
  real_time_payment: number[];
}
interface RandomPowerResult extends ProgramResult {
  expected_welfare: number;
  expected_revenue: number;
  committed: number;
  bidders: (PaidTwice & { rank: number | null; reliability: number })[];
}
interface StagePosition extends PaidTwice {
  day_ahead_power: number;
  real_time_power: number[];
}
interface TwoStageResult extends ProgramResult {
  expected_cost: number;
  cvar: number | null;
  expected_operator_surplus: number;
  buses: { id: string; day_ahead_price: number; real_time_price: number[] }[];
  generators: StagePosition[];
  loads: StagePosition[];
}
interface FlexibleLoadsResult extends ProgramResult {
  energy_price: number[];
  scheduled: { welfare: number; demand: number[]; peak: number };
  welfare_gap: number;
  demand_on_arrival: number[];
  peak_on_arrival: number;
  loads: { id: string; start: number | null }[];
}
