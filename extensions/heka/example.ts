/** One message in each of its forms, for the specs' examples. */
export const EXAMPLE = {
  message: {
    Uuid: "8e414f01-9d7f-4a48-a5e1-ae92e5954df5",
    Timestamp: "2024-03-05T10:00:00.000000000Z",
    Type: "disk",
    Logger: "df",
    Severity: 4,
    Hostname: "web-1",
    Fields: { used: 0.5 },
  },
  protobuf: "ChCOQU8BnX9KSKXhrpLllU31EICA7eKTv/XcFxoEZGlzayICZGYoBEoFd2ViLTFSEgoEdXNlZBADOggAAAAAAADgPw==",
  framed: "HgIIQx8KEI5BTwGdf0pIpeGukuWVTfUQgIDt4pO/9dwXGgRkaXNrIgJkZigESgV3ZWItMVISCgR1c2VkEAM6CAAAAAAAAOA/",
};
