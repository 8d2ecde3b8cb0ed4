/** Lets tasks run in the order in which they come, and only so much weight of them at once. */
export class Turnstile {
  private readonly capacity: number;
  private readonly waiting: { weight: number; admit(): void }[] = [];
  private load = 0;

  constructor(capacity: number) {
    this.capacity = capacity;
  }

  async pass<T>(weight: number, task: () => Promise<T>): Promise<T> {
    if (this.load < this.capacity) this.load += weight;
    else await new Promise<void>((admit) => this.waiting.push({ weight, admit }));
    try {
      return await task();
    } finally {
      this.load -= weight;
      while (this.load < this.capacity && this.waiting.length > 0) {
        const next = this.waiting.shift()!;
        this.load += next.weight;
        next.admit();
      }
    }
  }
}
