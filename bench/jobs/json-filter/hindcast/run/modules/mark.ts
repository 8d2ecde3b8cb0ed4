export function filter(message: Message): Message | null {
  const fields = message.Fields!;
  if (fields.programname === "mailer") return null;
  fields.urgent = (fields.severity as number) <= 3;
  return message;
}
