ALTER TYPE "membership_source" ADD VALUE 'scim';
ALTER TYPE "suspension_source" ADD VALUE 'scim';
