"""The measurements that suit any preparation."""
