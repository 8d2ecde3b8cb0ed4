import type { JSX } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";

/** Between the elements that have these as their `data-node`. */
export interface Wire {
  from: string;
  to: string;
  isLive: boolean;
  /** It runs below, or back above, what stands between its ends. */
  detour?: "below" | "above";
}

const BEND = 14;

/** Lies behind its parent's other children, and draws where the layout has put them. */
export function Wires({ wires }: { wires: Wire[] }): JSX.Element {
  const svg = useRef<SVGSVGElement>(null);
  const [paths, setPaths] = useState<string[]>([]);
  useLayoutEffect(() => {
    const parent = svg.current!.parentElement!;
    const measure = (): void => {
      const frame = parent.getBoundingClientRect();
      const boxes = new Map<string, DOMRect>();
      for (const node of parent.querySelectorAll<HTMLElement>("[data-node]")) {
        const { x, y, width, height } = node.getBoundingClientRect();
        boxes.set(node.dataset.node!, new DOMRect(x - frame.x, y - frame.y, width, height));
      }
      setPaths(
        wires.map(({ from, to, detour }) => {
          const [start, end] = [boxes.get(from), boxes.get(to)];
          return start && end ? pathOf(start, end, detour, frame.height) : "";
        }),
      );
    };
    const resizing = new ResizeObserver(measure);
    resizing.observe(parent);
    return () => resizing.disconnect();
  }, [wires]);
  return (
    <svg class="wires" ref={svg} aria-hidden="true">
      {wires.map(({ from, to, isLive }, index) => (
        <path key={`${from} ${to}`} d={paths[index]} class={isLive ? "live" : ""} />
      ))}
    </svg>
  );
}

function pathOf(from: DOMRect, to: DOMRect, detour: Wire["detour"], height: number): string {
  const [startY, endY] = [from.top + from.height / 2, to.top + to.height / 2];
  const middle = from.left + from.width / 2;
  if (detour === undefined) {
    const x = (from.right + to.left) / 2;
    return `M${from.right} ${startY}C${x} ${startY} ${x} ${endY} ${to.left} ${endY}`;
  }
  if (detour === "above") return `M${middle} ${from.top}Q${middle} ${to.top} ${to.right} ${to.top + BEND}`;
  const [floor, wall] = [height - 2, to.left - BEND];
  const down = `M${middle} ${from.bottom}V${floor - BEND}q0 ${BEND} ${BEND} ${BEND}`;
  return `${down}H${wall - BEND}q${BEND} 0 ${BEND} ${-BEND}V${endY + BEND}q0 ${-BEND} ${BEND} ${-BEND}`;
}
