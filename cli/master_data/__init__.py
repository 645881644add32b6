"""A shop from the master data that an ERP exports: work centres, routings, calendars, changeovers, tools and crews."""
