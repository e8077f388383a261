// What `prove` proves.
import type { Reference } from '../generators/proof.js';

export interface Property {
  name: string;
  claim: string;
  /** The output of the harness that must stay low. */
  signal: string;
  /** What it takes: a checker, or a checker and a flip. */
  needs?: 'checker' | 'flip';
  /** The default. Each cycle more multiplies the time of a property that depends on the arithmetic. */
  depth: (reference: Reference) => number;
}

const twoJobs = ({ firstEnd }: Reference): number => 2 * firstEnd;

export const PROPERTIES: Property[] = [
  {
    name: 'results',
    claim: 'every result and its tlast equal plain arithmetic, in order, and none comes unasked',
    signal: 'wrong_result',
    depth: ({ firstResult }) => firstResult + 5,
  },
  {
    name: 'handshake',
    claim: 'm_result holds a beat unchanged until it is taken',
    signal: 'broken_handshake',
    depth: twoJobs,
  },
  {
    name: 'progress',
    claim: 'once a job is in, its results and any verdict keep coming',
    signal: 'no_progress',
    depth: twoJobs,
  },
  {
    name: 'no-false-alarm',
    claim: 'check_error stays low',
    signal: 'false_alarm',
    needs: 'checker',
    depth: ({ firstEnd }) => firstEnd + 2,
  },
  {
    name: 'no-silent-error',
    claim: "after any one flip, a job's results are right or its own verdict is an alarm",
    signal: 'silent_error',
    needs: 'flip',
    depth: ({ firstEnd }) => firstEnd + 1,
  },
  {
    name: 'no-hang',
    claim: 'after any one flip, results and verdicts keep coming',
    signal: 'no_progress',
    needs: 'flip',
    depth: twoJobs,
  },
];
