// Each service of a reading with its own faults. The tuner's page and the service wall share this.
import type { Reading } from "../../probe/reading.js";
import type { LiveFault, ServiceReading } from "../../probe/service-reading.js";

/** An expected service that no table names has no id. Its faults are those that still last. */
export type JudgedService = Partial<ServiceReading> & Pick<ServiceReading, "state"> & { faults: LiveFault[] };

export function servicesOf({ services = [], faults = [] }: Reading): JudgedService[] {
  const open = faults.filter(({ endedAt }) => endedAt === undefined);
  const unlisted = open
    .filter(({ serviceId, serviceName }) => serviceId === undefined && serviceName)
    .map(({ serviceName: name, startedAt: since }): JudgedService => ({
      name,
      state: "outage",
      since,
      faults: [],
    }));
  const faultsOf = (id: number): LiveFault[] =>
    open.filter(({ serviceId, serviceIds = [serviceId] }) => serviceIds.includes(id));
  return [...unlisted, ...services.map((service) => ({ ...service, faults: faultsOf(service.id) }))];
}
