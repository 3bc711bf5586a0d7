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
  shortfall: number | null;
  penalty: number | null;
}
interface LoadFollowingResult extends ProgramResult {
  fit: number | null;
  fit_undelayed: number | null;
  target: number[];
  demand: number[];
  demand_undelayed: number[];
  loads: { id: string; delay: number }[];
}
interface MatchingStability {
  welfare: number | null;
  largest_incentive: number;
  mean_incentive: number;
}
interface GroupPurchaseResult extends ProgramResult, MatchingStability {
  welfare_bound: number | null;
  producers: { id: string; customers: number; cost: number | null; recovered: number | null }[];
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
  expected_welfare: number | null;
  expected_revenue: number | null;
  committed: number;
  bidders: (PaidTwice & { rank: number | null; reliability: number })[];
}
interface StagePosition extends PaidTwice {
  day_ahead_power: number;
  real_time_power: number[];
}
interface TwoStageResult extends ProgramResult {
  expected_cost: number | null;
  cvar: number | null;
  expected_operator_surplus: number;
  buses: { id: string; day_ahead_price: number; real_time_price: number[] }[];
  generators: StagePosition[];
  loads: StagePosition[];
}
interface FlexibleLoadsResult extends ProgramResult {
  energy_price: number[];
  scheduled: { welfare: number | null; demand: number[]; peak: number | null };
  welfare_gap: number;
  demand_on_arrival: number[];
  peak_on_arrival: number | null;
  loads: { id: string; start: number | null }[];
}
interface DecisionNode {
  action?: string;
  weights?: number[];
  threshold?: number;
  next?: number[];
}
interface DistilledTree {
  kind: string;
  depth: number;
  parameters: number;
  accuracy: number;
  value_error: number | null;
  reward_share: number | null;
  nodes: DecisionNode[];
  rules: string[];
}
interface PolicyTreeResult extends ProgramResult {
  features: string[];
  actions: string[];
  training_days: number;
  held_out_days: number;
  optimal_reward: number | null;
  trees: DistilledTree[];
  recommended: number;
}
