/** A message of Type "disk", from the Logger "df". */
export const FRAME = Buffer.from(
  "HgIIQx8KEI5BTwGdf0pIpeGukuWVTfUQgIDt4pO/9dwXGgRkaXNrIgJkZigESgV3ZWItMVISCgR1c2VkEAM6CAAAAAAAAOA/",
  "base64",
);
