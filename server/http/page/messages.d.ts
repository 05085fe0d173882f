// The fields of protos/cmvalid/v1 that the page reads. JSON leaves out those that are empty.

export type Status = "STATUS_OK" | "STATUS_FAILED" | "STATUS_UNCHECKED";

export interface Span {
  file?: string;
  line?: number;
  column?: number;
  endLine?: number;
  endColumn?: number;
  excerpt?: string;
  excerptColumn?: number;
}

export interface Diagnostic {
  code: string;
  severity: "SEVERITY_ERROR" | "SEVERITY_WARNING" | "SEVERITY_NOTE";
  message: string;
  span: Span;
  label?: string;
  help?: string[];
  related?: { span: Span; message?: string }[];
  fix?: { message: string };
}

export interface Report {
  path: string;
  status: Status;
  diagnostics?: Diagnostic[];
}

export interface Analysis {
  conflicts?: { offsets: number[] }[];
  rewrite?: string;
  looser?: string;
  newlyAllowed?: { names?: string[] };
  narrower?: string;
  noLongerAllowed?: { names?: string[] };
  diagnostics?: Diagnostic[];
}

export type Verdict = "deterministic" | "weaklyUnambiguous" | "stronglyUnambiguous";

export interface Explanation extends Partial<Record<Verdict, boolean>> {
  starNormalForm?: string;
  nullable?: boolean;
  first?: number[];
  last?: number[];
  positions?: { name: string; follow?: number[] }[];
  followCutAt?: number;
  reasons?: Partial<Record<Verdict, string>>;
}
