/** An analysis's `state`. What was gathered under other settings, such as another window, would mislead or not fit. */
export class Memory<Data> {
  readonly state: { settings?: string; data?: Data } = {};
  private readonly settings: string;
  private readonly create: () => Data;
  private isChecked = false;

  constructor(settings: unknown[], create: () => Data) {
    this.settings = JSON.stringify(settings);
    this.create = create;
  }

  /** Not while the module loads: the saved state is put back after that. */
  get data(): Data {
    const { state, settings } = this;
    if (!this.isChecked && state.settings !== settings) {
      if (state.settings !== undefined)
        console.warn("it starts afresh, as options that shape its results have changed");
      Object.assign(state, { settings, data: this.create() });
    }
    this.isChecked = true;
    return state.data!;
  }
}
