/** CPU time by stack, from every process of the host. It keeps no order in time, so it stays small however long a run is. */

export interface Frame {
  functionName: string;
  url?: string;
  /** From 0. */
  lineNumber?: number;
}

export interface Stack {
  /** The outermost first. */
  frames: Frame[];
  microseconds: number;
}

interface Node {
  id: number;
  frame: Frame;
  children: Map<string, Node>;
  microseconds: number;
}

export class CallTree {
  private readonly nodes: Node[] = [];
  private readonly root = this.addNode({ functionName: "(root)" });

  add(process: string, stacks: Stack[]): void {
    for (const { frames, microseconds } of stacks) {
      let node = this.root;
      for (const frame of [{ functionName: process }, ...frames]) {
        const key = JSON.stringify(frame);
        if (!node.children.has(key)) node.children.set(key, this.addNode(frame));
        node = node.children.get(key)!;
      }
      node.microseconds += microseconds;
    }
  }

  /** In V8's `.cpuprofile` format, with one long sample for each stack. A sample lasts until the next begins. */
  toJSON(): object {
    const inOrder = (node: Node): Node[] => [node, ...[...node.children.values()].flatMap(inOrder)];
    const sampled = inOrder(this.root).filter(({ microseconds }) => microseconds >= 1);
    const durations = sampled.map(({ microseconds }) => Math.round(microseconds));
    return {
      nodes: this.nodes.map(({ id, frame, children }) => ({
        id,
        callFrame: { scriptId: "0", url: "", lineNumber: -1, columnNumber: -1, ...frame },
        children: [...children.values()].map((child) => child.id),
      })),
      startTime: 0,
      endTime: durations.reduce((sum, duration) => sum + duration, 0),
      samples: [...sampled, this.root].map(({ id }) => id),
      timeDeltas: [0, ...durations],
    };
  }

  private addNode(frame: Frame): Node {
    const node = { id: this.nodes.length + 1, frame, children: new Map(), microseconds: 0 };
    this.nodes.push(node);
    return node;
  }
}
