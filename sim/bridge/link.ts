import { constants, openSync } from 'node:fs';
import { Socket } from 'node:net';
import { InputError, ToolError } from '../../core/errors.js';
import { excerpt, runTool, Tool, type ToolOptions } from '../../host/tool.js';

export interface Launch extends ToolOptions {
  /** The simulator's name, for messages. */
  simulator: string;
  command: string;
  args: string[];
  /** Path of the named pipe to create for the harness's replies. */
  pipe: string;
  /** Seconds of silence after which the simulator counts as hung. */
  timeout: number;
}

const HARNESS_COMPLAINT = /^Error: (port|the Verilog has no register) /m;

interface Waiter {
  bytes: Uint8Array;
  filled: number;
  resolve(): void;
  reject(error: Error): void;
}

/** The connection to a running simulator. Requests may overlap, and replies come in order. */
export class Link {
  private readonly replies: Socket;
  private readonly waiters: Waiter[] = [];
  private readonly watchdog: NodeJS.Timeout;
  private silentSeconds = 0;
  private failure: Error | undefined;

  static async open(launch: Launch): Promise<Link> {
    const made = await runTool('mkfifo', [launch.pipe]);
    if (!made.ok)
      throw new ToolError(`Cannot make a named pipe. Check TMPDIR.${excerpt(made.log)}`);
    const fd = openSync(launch.pipe, constants.O_RDWR | constants.O_NONBLOCK);
    return new Link(launch, fd, await Tool.start(launch.command, launch.args, launch));
  }

  private constructor(
    private readonly launch: Launch,
    fd: number,
    private readonly tool: Tool,
  ) {
    this.replies = new Socket({ fd, readable: true, writable: false });
    this.replies.on('data', (chunk: Buffer) => this.receive(chunk));
    this.watchdog = setInterval(() => this.watch(), 1000);
    void this.tool.ended.then(
      ({ how, log }) =>
        this.fail(
          HARNESS_COMPLAINT.test(log)
            ? new InputError(
                `The Verilog does not match its description. Correct the Verilog, or its list of ports and registers.${excerpt(log)}`,
              )
            : `${how} before the run was over. Look for $finish, $stop or $fatal in the Verilog, or ` +
                `for a lack of memory.${excerpt(log)}`,
        ),
      (error: Error) => this.fail(error),
    );
  }

  send(words: Uint32Array): void {
    this.tool.stdin.write(new Uint8Array(words.buffer, words.byteOffset, words.byteLength));
  }

  /**
   * Resolves to the next `count` reply words. Call it right after `send`, with no await between.
   */
  expect(count: number): Promise<Uint32Array> {
    if (this.failure) return Promise.reject(this.failure);
    const words = new Uint32Array(count);
    return new Promise((resolve, reject) => {
      const bytes = new Uint8Array(words.buffer);
      this.waiters.push({ bytes, filled: 0, resolve: () => resolve(words), reject });
    });
  }

  /** Lets the harness finish its waveform and exit, or kills it after the timeout. */
  async close(): Promise<void> {
    this.tool.stdin.end();
    const killer = setTimeout(() => this.tool.kill(), 1000 * this.launch.timeout);
    await this.tool.ended.catch(() => undefined);
    clearTimeout(killer);
  }

  private receive(chunk: Buffer): void {
    this.silentSeconds = 0;
    for (let used = 0; used < chunk.length && this.waiters.length > 0;) {
      const [waiter] = this.waiters;
      const copied = chunk.copy(waiter.bytes, waiter.filled, used);
      used += copied;
      waiter.filled += copied;
      if (waiter.filled === waiter.bytes.length) this.waiters.shift()?.resolve();
    }
  }

  private watch(): void {
    const { timeout } = this.launch;
    this.silentSeconds = this.waiters.length > 0 ? this.silentSeconds + 1 : 0;
    if (this.silentSeconds <= timeout) return;
    this.fail(
      `gave no answer for ${timeout} s, and was stopped. Look for a combinational or endless ` +
        'loop in the Verilog, or raise --timeout for a very large design.',
    );
  }

  private fail(cause: string | Error): void {
    const { simulator } = this.launch;
    this.failure ??= typeof cause === 'string' ? new ToolError(`${simulator} ${cause}`) : cause;
    clearInterval(this.watchdog);
    this.tool.kill();
    this.replies.destroy();
    for (const waiter of this.waiters.splice(0)) waiter.reject(this.failure);
  }
}
