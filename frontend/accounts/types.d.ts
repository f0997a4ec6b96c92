export interface Roles {
  role: string | null;
  trials: Record<string, string>;
}

export interface Account extends Roles {
  username: string;
  name: string;
  may_create_trials: boolean;
  status: "active" | "awaiting_password" | "locked" | "disabled";
  locked_until: string | null;
  link_expires_at: string | null;
}

export interface Token extends Roles {
  id: number;
  name: string;
  created_at: string;
  revoked_at: string | null;
}
